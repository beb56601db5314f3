"""Fitted scikit-learn models, read without importing the library."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import EPS, Floats, floats
from nullbands.core.fitting import links
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import as_factor
from nullbands.core.inputs.containers import index_of, is_frame
from nullbands.core.inputs.data import Data, find_fault, read_data
from nullbands.core.inputs.design import check_rows
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import UnusableSample, listed, warn
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.family import Family
from nullbands.core.models.linear import Linear
from nullbands.core.readers.estimators import Estimator
from nullbands.core.readers.generalized import Rows, is_whole
from nullbands.core.readers.least_squares import ExactFit, precision_of

LIBRARIES = ("sklearn",)

_LOGISTIC = ("LogisticRegression", "LogisticRegressionCV")
_GENERALIZED = ("PoissonRegressor", "GammaRegressor", "TweedieRegressor", *_LOGISTIC)
_LOSSES = {"PoissonRegressor": "poisson", "GammaRegressor": "gamma", 1: "poisson", 2: "gamma"}
_NO_PENALTY = 1e-6
_CERTAIN = 1e-12  # stands for a chance of 0, which has no logit
_RESCALE = "Put a StandardScaler before it, and fit again."
_HOLD_OUT = "Pass held-out rows, or check the predictions of cross_val_predict."


def read(estimator: Any, *, new_data: Any = None) -> Data | None:
    if new_data is None:
        return None
    if not isinstance(new_data, tuple) or len(new_data) not in (2, 3):
        raise TypeError("For scikit-learn, new_data must be (X, y), or (X, y, sample_weight).")
    return read_estimator(estimator, *new_data)


def read_estimator(estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> Data:
    """An unpenalized fit to these very data is allowed for in the null, and nothing else is."""
    name, classes = type(estimator).__name__, getattr(estimator, "classes_", None)
    if not hasattr(estimator, "predict"):
        raise TypeError(f"Expected a regressor or classifier, and this {name} cannot predict.")
    if classes is None and hasattr(estimator, "predict_proba"):
        raise TypeError(f"This {name} has no classes; pass a classifier that is fitted.")
    data = read_data(y, what="y") if classes is None else _read_labels(y, estimator)
    if not data.single:
        raise ValueError(f"y must be one response; got shape {np.shape(y)}. Pass one at a time.")
    if np.isinf(data.values).any() or np.isnan(data.values).all():
        present = np.sort(data.values[~np.isnan(data.values)])
        raise UnusableSample(f"y {find_fault(data.values, present, 3)}.")
    weights, known = _read_weights(sample_weight, data), data.observations
    if is_frame(X):
        check_rows("X", X, len(X), replace(data, index=None))
        labels = index_of(X) if known.labels is None else known.labels
        # The library pairs X and y by position, whatever their labels.
        alike = index_of(X) is None or index_of(X).equals(labels)
        known = replace(known, table=X if alike else None, labels=labels)
    known = replace(known, fit=estimator, terms=_features(X))
    data = replace(data, values=floats(data.values), index=known.labels, known=known)
    model = Estimator(estimator, X, data, weights).opened()
    if classes is not None:
        return _read_classifier(model)
    return _read_generalized(model) or _read_regressor(model)


def _features(X: Any) -> tuple[terms.Term, ...]:
    """As scikit-learn names them. Texts, images and sparse features give no axis."""
    if is_frame(X):
        return terms.of_table(X)
    if not hasattr(X, "toarray"):
        with suppress(TypeError, ValueError):
            if (matrix := as_numbers(X, "X", booleans=True)).ndim == 2:
                return terms.of_matrix(matrix, [f"x{j}" for j in range(matrix.shape[1])])
    return ()


def _read_labels(y: Any, classifier: Any) -> Data:
    """Each label's place among the classes."""
    if not hasattr(classifier, "predict_proba"):
        raise TypeError(
            f"This {type(classifier).__name__} gives no chances to check. Fit "
            "CalibratedClassifierCV(model) in its place, or a regressor to a numeric response."
        )
    if np.shape(y)[1:] not in ((), (1,)):
        raise ValueError(f"y must be one response; got shape {np.shape(y)}. Pass one at a time.")
    labels = as_factor(y if np.ndim(y) == 1 or is_frame(y) else np.ravel(y), "y")
    classes = classifier.classes_.tolist()
    if strays := [label for label in labels.levels if label not in classes]:
        raise TypeError(
            f"y holds {listed(strays[:1])}, but the classes are {listed(classes)}. Pass the "
            "labels, or fit a regressor to a numeric response."
        )
    places = floats([*map(classes.index, labels.levels), np.nan])
    return Data(places[labels.codes], labels.name, index_of(y))


def _read_weights(sample_weight: Any, data: Data) -> Floats:
    """Rows without a response get no weight."""
    weights = floats(as_numbers(1.0 if sample_weight is None else sample_weight, "sample_weight"))
    if weights.ndim > 1:
        raise ValueError(f"sample_weight must have one number a row; got shape {weights.shape}.")
    if weights.ndim:
        check_rows("sample_weight", sample_weight, len(weights), data)
    usable = np.where(np.isnan(data.values), 0.0, weights)
    if not np.all((weights >= 0) & np.isfinite(weights)) or not usable.any():
        raise ValueError("sample_weight must be finite and not negative, and not all be 0.")
    return usable


def _read_regressor(model: Estimator) -> Data:
    last, weights, response = model.last, model.weights, model.data.values
    predicted, weighted = model.predictions(), np.ptp(weights[weights > 0]) > 0
    data = replace(model.data, values=np.where(weights > 0, response, np.nan))
    root = np.sqrt(weights) if weighted else floats(weights > 0)
    could_be = model.kind == "LinearRegression" and model.fixed and not last.positive
    if could_be and np.isfinite(response).all():
        linear = Linear(model.design() * root[:, None], None, root if weighted else None)
        if _is_least_squares(model, linear, predicted, root):
            return replace(data, model=linear)
    residuals = (data.values - predicted) * root
    sizes = [np.abs(v[weights > 0]).max(initial=0) for v in (residuals, data.values * root)]
    if sizes[0] <= 100 * EPS * sizes[1]:
        raise UnusableSample(
            f"The residuals have no spread: the {model.name} fits y perfectly. {_HOLD_OUT}"
        )
    trained = model.was_trained_here(predicted)
    if trained and not hasattr(last, "coef_"):
        _warn_of_training_rows(model)
    if not trained and not weighted and (sd := model.stated_sd()) is not None:
        rows = replace(_rows(model, predicted), weights=root / sd**2)
        return rows.as_given(
            continuous.Gaussian(links.Power(1), rows.used_weights, 1.0), model.name
        )
    name = "weighted " * bool(weighted) + model.name
    data = replace(data, values=residuals, predicted=predicted, residuals_of=name)
    # Errors about a quantile are not meant to average 0.
    return data if trained or "quantile" in model.loss else replace(data, held_out="as given")


def _is_least_squares(model: Estimator, linear: Linear, predicted: Floats, root: Floats) -> bool:
    """The library's solvers stop short of least squares, but stop there again on the same data."""
    last = model.last
    exact = ExactFit(linear, root > 0, model.data.values * root, precision_of(last.coef_))
    if exact.columns and exact.matches(predicted * root):
        return True
    repeated = floats(model.fitted_again(copy_X=True).predict(model.features))
    if not exact.columns:  # too few rows to compare: they are training data if they are fitted
        return bool(np.allclose(predicted, repeated))
    if not exact.matches(predicted * root, repeated * root):
        return False
    rank = getattr(last, "rank_", np.inf) + last.fit_intercept
    if rank < exact.columns:
        raise ValueError(
            "This LinearRegression is not least squares: its features are ill-conditioned, and "
            f"scikit-learn dropped {exact.columns - rank} of the {exact.columns} slopes. {_RESCALE}"
        )
    if (excess := exact.excess(predicted * root)) > 1:
        _warn_of_early_stop(model, f": its squared error is {1 + excess:.3g} times the least")
    return True


def _read_classifier(model: Estimator) -> Data:
    chances, labels = model.predictions("predict_proba"), model.data.values
    if chances.shape[1] == 2:
        chance, outcomes, name = chances[:, 1], labels, model.data.name
    else:  # the one yes or no that every row has
        chance, name = chances.max(axis=1), "the top class being right"
        outcomes = labels == chances.argmax(axis=1)
    rows = _rows(model, special.logit(np.clip(chance, _CERTAIN, 1 - _CERTAIN)))
    rows = replace(rows, response=np.nan_to_num(floats(outcomes)), name=name)
    rows = replace(rows, weights=floats(rows.used)).repeated(rows.weights, "The sample weights")
    return _refitted_or_given(
        model, rows, counts.Bernoulli(links.Logit(), rows.used_weights), chance
    )


def _read_generalized(model: Estimator) -> Data | None:
    """A regressor whose loss names a family. One that is no GLM may merely borrow the loss."""
    tweedie = model.last.power if model.kind == "TweedieRegressor" else model.kind
    if (loss := _LOSSES.get(tweedie, model.loss)) not in ("poisson", "gamma"):
        return None
    means = model.predictions()
    rows = _rows(model, np.log(np.maximum(means, _CERTAIN * means.max())))
    if loss == "gamma":
        family = continuous.Gamma(links.Log(), rows.used_weights)
        return _refitted_or_given(model, rows, family, means)
    are_counts = is_whole(rows.response) and np.all(rows.used_weights == 1)
    are_rates = is_whole(rows.response * rows.weights) and not is_whole(rows.response)
    if model.kind != "PoissonRegressor" and not (are_counts or are_rates):
        return None
    rows.check_weights_are_sizes("The sample weights", "If they count equal rows, repeat the rows.")
    rows = rows.totals("The responses", "For rates, pass each row's exposure as sample_weight.")
    return _refitted_or_given(model, rows, counts.Poisson(links.Log(), rows.used_weights), means)


def _rows(model: Estimator, predictor: Floats) -> Rows:
    data, n = model.data, len(predictor)
    response, exog = np.nan_to_num(data.values), np.empty((n, 0))
    return Rows(response, model.weights, exog, np.zeros(n), predictor, data.name, data.observations)


def _refitted_or_given(model: Estimator, rows: Rows, family: Family, means: Floats) -> Data:
    linear = model.kind in _GENERALIZED
    trained = (linear and model.is_fitted_again()) or model.was_trained_here(means)
    if linear and model.fixed and _is_unpenalized(model):
        try:
            rows = replace(rows, exog=model.design()[rows.observations.positions])
            data, glm = rows.under(family)
            if (exact := rows.is_maximum_likelihood(glm)) or trained:
                if not exact:
                    _warn_of_early_stop(model, "")
                glm.description = glm.description.also("fit allowed for")
                return data
        except UnusableSample:
            if trained:
                raise
    if trained:
        _warn_of_training_rows(model, "To allow for the fit, drop its penalty. " * linear)
    data = rows.as_given(family, model.name)
    return replace(data, held_out="") if trained else data


def _is_unpenalized(model: Estimator) -> bool:
    last = model.last
    if model.kind != "LogisticRegression":
        log_link = getattr(last, "link", "log") != "identity"
        return bool(getattr(last, "alpha", 1) <= _NO_PENALTY) and log_link
    free = getattr(last, "penalty", "") in (None, "none") or 1 / last.C <= _NO_PENALTY
    return free and last.class_weight is None and len(last.classes_) == 2


def _warn_of_early_stop(model: Estimator, how_far: str) -> None:
    warn(
        f"This {model.name} stopped far from the solution{how_far}. The exact fit is tested. "
        f"{_RESCALE}"
    )


def _warn_of_training_rows(model: Estimator, way_out: str = "") -> None:
    warn(
        f"This {model.name} was trained on these rows, so it fits them better than it will any "
        f"others, and the test does not allow for that. {way_out}{_HOLD_OUT}"
    )
