"""Fitted scikit-learn models, read without importing the library."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nullbands.core.arrays import EPS, Floats, floats
from nullbands.core.fitting import links
from nullbands.core.inputs import terms
from nullbands.core.inputs.containers import as_list, index_of, is_frame, is_missing
from nullbands.core.inputs.data import Data, find_fault, read_data
from nullbands.core.inputs.design import check_rows
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import UnusableSample, listed, warn
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.family import Family
from nullbands.core.models.linear import Linear
from nullbands.core.readers.generalized import Rows
from nullbands.core.readers.least_squares import ExactFit, precision_of

_UNSUPERVISED = ("sklearn.preprocessing", "sklearn.decomposition", "sklearn.impute")
_LOGISTIC = ("LogisticRegression", "LogisticRegressionCV")
_GENERALIZED = ("PoissonRegressor", "GammaRegressor", *_LOGISTIC)
_OPENED = ("Pipeline", "TransformedTargetRegressor", "LinearRegression", *_GENERALIZED)
# What these learn of the response, if anything, is a shift and a scale.
_SHAPE_BLIND = (
    "FunctionTransformer",
    "MaxAbsScaler",
    "MinMaxScaler",
    "RobustScaler",
    "StandardScaler",
)
_NO_PENALTY = 1e-6
_RESCALE = "Put a StandardScaler before it, and fit again."


@dataclass(frozen=True)
class _Step:
    """An estimator with the features and the response that reach it."""

    estimator: Any
    X: Any
    data: Data
    fixed: bool = True  # no earlier step has learnt from the response

    @property
    def kind(self) -> str:
        return _kind(self.estimator)

    def predictions(self, method: str = "predict") -> Floats:
        found = floats(as_numbers(getattr(self.estimator, method)(self.X), "The prediction"))
        if found.size != self.data.values.size:
            raise ValueError(
                f"The model predicts {found.size:,} values, y has {self.data.values.size:,}."
            )
        return found.ravel()

    def design(self) -> Floats:
        exog = floats(self.X.toarray() if hasattr(self.X, "toarray") else self.X)
        return np.column_stack([np.ones(len(exog)), exog]) if self.estimator.fit_intercept else exog


def read_estimator(estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> Data:
    """An unpenalized fit to these very data is allowed for in the null, and nothing else is."""
    final = _final(estimator)
    binary = _kind(final) in _LOGISTIC and hasattr(final, "classes_")
    if not hasattr(estimator, "predict") or (hasattr(estimator, "classes_") and not binary):
        raise _not_supported(final)
    data = _read_labels(y, final.classes_) if binary else read_data(y, what="y")
    if not data.single:
        raise ValueError(f"y must be one response; got shape {np.shape(y)}. Pass one at a time.")
    if np.isinf(data.values).any() or np.isnan(data.values).all():
        present = np.sort(data.values[~np.isnan(data.values)])
        raise UnusableSample(f"y {find_fault(data.values, present, 3)}.")
    weights = _read_weights(sample_weight, data)
    known = replace(data.observations, table=X if is_frame(X) else None, fit=estimator)
    data = replace(data, values=floats(data.values), known=replace(known, terms=_features(X)))
    step = _innermost(_Step(estimator, X, data))
    if step.kind in _GENERALIZED:
        return _read_generalized(step, weights)
    if binary:
        raise _not_supported(estimator)
    return _read_regressor(step, weights)


def _features(X: Any) -> tuple[terms.Term, ...]:
    """As scikit-learn names them. Texts, images and sparse features give no axis."""
    if is_frame(X):
        return terms.of_table(X)
    if not hasattr(X, "toarray"):
        with suppress(TypeError, ValueError):
            if (matrix := as_numbers(X, "X", booleans=True)).ndim == 2:
                return terms.of_matrix(matrix, [f"x{j}" for j in range(matrix.shape[1])])
    return ()


def _not_supported(estimator: Any) -> TypeError:
    return TypeError(
        f"Expected a fitted regressor or LogisticRegression, not this {type(estimator).__name__}. "
        "For another classifier's chances p, pass 0/1 labels and dist=scipy.stats.bernoulli(p)."
    )


def _kind(estimator: Any) -> str:
    """The name of its class, if that is the library's own."""
    return type(estimator).__name__ if type(estimator).__module__.startswith("sklearn.") else ""


def _final(estimator: Any) -> Any:
    return _final(estimator[-1]) if type(estimator).__name__ == "Pipeline" else estimator


def _read_labels(y: Any, classes: Any) -> Data:
    """1 for the second class, whose probability the model gives."""
    if len(classes) != 2:
        raise TypeError(
            f"This LogisticRegression has {len(classes)} classes, and residuals need two. Test one "
            "class against the rest: pass y == label, and dist=scipy.stats.bernoulli(p)."
        )
    labels = np.array(as_list(y) if np.ndim(y) == 1 else y, dtype=object).ravel().tolist()
    codes = dict(zip(classes.tolist(), (0.0, 1.0), strict=True))
    if strays := [label for label in labels if not is_missing(label) and label not in codes]:
        raise TypeError(
            f"y holds {listed(strays[:1])}, but the classes are {listed(classes)}. Pass the "
            "labels, or fit a regressor to a numeric response."
        )
    values = np.array([codes.get(label, np.nan) for label in labels])
    return Data(values, getattr(y, "name", None) or None, index_of(y))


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


def _innermost(step: _Step) -> _Step:
    """Through pipelines and transformations of the response, to the estimator that they wrap."""
    outer, data = step.estimator, step.data
    if type(outer).__name__ == "Pipeline" and _kind(outer[-1]) in _OPENED:
        if len(outer) == 1:
            return _innermost(replace(step, estimator=outer[-1]))
        fixed = step.fixed and _ignores_response(outer[:-1])
        if fixed or step.kind:  # another library's pipeline may have steps that do not transform
            return _innermost(_Step(outer[-1], outer[:-1].transform(step.X), data, fixed))
    if step.kind == "TransformedTargetRegressor" and hasattr(outer, "regressor_"):
        values, present = np.array(data.values), ~np.isnan(data.values)
        values[present] = floats(outer.transformer_.transform(values[present, None])).ravel()
        name = None if data.name is None else f"transformed {data.name}"
        fixed = step.fixed and _kind(outer.transformer_) in _SHAPE_BLIND
        data = replace(data, values=values, name=name)
        return _innermost(_Step(outer.regressor_, step.X, data, fixed))
    return step


def _ignores_response(step: Any) -> bool:
    """A step that has seen y, such as feature selection, makes the design depend on the errors."""
    if step is None or isinstance(step, str):
        return True
    for attribute in ("steps", "transformers_", "transformer_list"):
        if hasattr(step, attribute):
            return all(_ignores_response(entry[1]) for entry in getattr(step, attribute))
    kind = type(step)
    return kind.__module__.startswith(_UNSUPERVISED) and kind.__name__ != "TargetEncoder"


def _read_regressor(step: _Step, weights: Floats) -> Data:
    predicted, root = step.predictions(), np.sqrt(weights)
    data = replace(step.data, values=np.where(weights > 0, step.data.values, np.nan))
    weighted = np.ptp(weights[weights > 0]) > 0
    root = root if weighted else floats(weights > 0)
    could_be = step.kind == "LinearRegression" and step.fixed and not step.estimator.positive
    if could_be and np.isfinite(step.data.values).all():
        model = Linear(step.design() * root[:, None], None, root if weighted else None)
        if _is_training_fit(step, model, predicted, root):
            return replace(data, model=model)
    residuals, name = (data.values - predicted) * root, type(_final(step.estimator)).__name__
    sizes = [np.abs(v[weights > 0]).max(initial=0) for v in (residuals, data.values * root)]
    if sizes[0] <= 100 * EPS * sizes[1]:
        raise UnusableSample(
            f"The residuals have no spread: the {name} fits y perfectly. Pass held-out data."
        )
    name = "weighted " * bool(weighted) + name
    return replace(data, values=residuals, predicted=predicted, residuals_of=name)


def _is_training_fit(step: _Step, model: Linear, predicted: Floats, root: Floats) -> bool:
    """The library's solvers stop short of least squares, but stop there again on the same data."""
    estimator, response = step.estimator, step.data.values
    exact = ExactFit(model, root > 0, response * root, precision_of(estimator.coef_))
    if exact.columns and exact.matches(predicted * root):
        return True
    weights = None if np.all(root == 1) else root**2
    again = type(estimator)(**estimator.get_params()).set_params(copy_X=True)
    repeated = floats(again.fit(step.X, response, sample_weight=weights).predict(step.X))
    if not exact.columns:  # too few rows to compare: they are training data if they are fitted
        return bool(np.allclose(predicted, repeated))
    if not exact.matches(predicted * root, repeated * root):
        return False
    rank = getattr(estimator, "rank_", np.inf) + estimator.fit_intercept
    if rank < exact.columns:
        raise ValueError(
            "This LinearRegression is not least squares: its features are ill-conditioned, and "
            f"scikit-learn dropped {exact.columns - rank} of the {exact.columns} slopes. {_RESCALE}"
        )
    if (excess := exact.excess(predicted * root)) > 1:
        warn(
            f"This LinearRegression stopped far from the solution: its squared error is "
            f"{1 + excess:.3g} times the least. The exact fit is tested. {_RESCALE}"
        )
    return True


def _read_generalized(step: _Step, weights: Floats) -> Data:
    estimator, data, n = step.estimator, step.data, len(weights)
    if step.kind in _LOGISTIC:
        softmax = getattr(estimator, "multi_class", "") == "multinomial"  # of -d and d
        predictor = step.predictions("decision_function") * (1 + softmax)
    else:
        predictor = np.log(step.predictions())
    could_be = step.fixed and _is_unpenalized(estimator)
    exog, response = step.design() if could_be else np.empty((n, 0)), np.nan_to_num(data.values)
    rows = Rows(response, weights, exog, np.zeros(n), predictor, data.name, data.observations)
    rows, family = _with_family(rows, step.kind)
    if could_be:
        try:
            data, model = rows.under(family)
            if rows.is_maximum_likelihood(model):
                model.description = model.description.also("fit allowed for")
                return data
        except UnusableSample:
            if _solver_would_stop(rows, family, estimator.tol):
                raise
    # With no regressors and the predictions as an offset, only a dispersion is left to fit.
    data, model = replace(rows, exog=rows.exog[:, :0], offset=rows.predictor).under(family)
    model.description = replace(
        model.description, details=(f"{step.kind} predictions taken as given",)
    )
    return data


def _is_unpenalized(estimator: Any) -> bool:
    if _kind(estimator) != "LogisticRegression":
        return bool(getattr(estimator, "alpha", 1) <= _NO_PENALTY)
    free = getattr(estimator, "penalty", "") in (None, "none") or 1 / estimator.C <= _NO_PENALTY
    return free and estimator.class_weight is None


def _with_family(rows: Rows, kind: str) -> tuple[Rows, Family]:
    if kind == "GammaRegressor":
        return rows, continuous.Gamma(links.Log(), rows.used_weights)
    if kind in _LOGISTIC:
        rows = replace(rows, weights=floats(rows.used)).repeated(rows.weights, "The sample weights")
        return rows, counts.Bernoulli(links.Logit(), rows.used_weights)
    way_out = "For rates, pass each row's exposure as sample_weight."
    rows.check_weights_are_sizes("The sample weights", "If they count equal rows, repeat the rows.")
    return rows.totals("The responses", way_out), counts.Poisson(links.Log(), rows.used_weights)


def _solver_would_stop(rows: Rows, family: Family, tolerance: float) -> bool:
    """Whether these are the training data, by the library's own rule: a flat mean loss."""
    y, predictor = family.per_unit(rows.response[None, rows.used]), rows.predictor[None, rows.used]
    with np.errstate(all="ignore"):
        gradient = family.working(y, predictor, np.ones(1)).score @ rows.exog[rows.used]
    return bool(np.abs(gradient).max() <= 10 * tolerance * rows.weights.sum())
