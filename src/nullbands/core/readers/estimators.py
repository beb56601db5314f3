"""A scikit-learn estimator, opened: the one place that looks inside its wrappers."""

import inspect
import warnings
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.numbers import as_numbers

# The library's transformers that learn from the response, by module or class.
_SUPERVISED = {"feature_selection", "cross_decomposition", "discriminant_analysis", "ensemble"}
_SUPERVISED |= {"TargetEncoder", "NeighborhoodComponentsAnalysis", "model_selection", "frozen"}
_UNSUPERVISED = ("VarianceThreshold", "RandomTreesEmbedding")
# What these learn of the response, if anything, is a shift and a scale.
_SHAPE_BLIND = {"FunctionTransformer", "MaxAbsScaler", "MinMaxScaler", "RobustScaler"}
_SHAPE_BLIND |= {"StandardScaler"}
_TREES_COMPARED = 10


@dataclass(frozen=True)
class Estimator:
    """`whole` predicts the response of `data` from `X`. Opened, it ends in the estimator `last`."""

    whole: Any
    X: Any
    data: Data
    weights: Floats
    last: Any = None
    steps: tuple[Any, ...] = ()  # that come before it
    fixed: bool = True  # neither they nor a search have learnt from the response

    def opened(self) -> Self:
        outer = self.whole if self.last is None else self.last
        kind = _kind(outer)
        if kind == "FrozenEstimator":
            return replace(self, last=outer.estimator).opened()
        if hasattr(outer, "best_estimator_"):
            return replace(self, last=outer.best_estimator_, fixed=False).opened()
        if kind == "Pipeline":
            *steps, last = (step for _, step in outer.steps)
            fixed = self.fixed and all(map(_ignores_response, steps))
            return replace(self, last=last, steps=(*self.steps, *steps), fixed=fixed).opened()
        if kind == "TransformedTargetRegressor" and hasattr(outer, "regressor_"):
            values, present = np.array(self.data.values), ~np.isnan(self.data.values)
            values[present] = floats(outer.transformer_.transform(values[present, None])).ravel()
            name = None if self.data.name is None else f"transformed {self.data.name}"
            data = replace(self.data, values=values, name=name)
            fixed = self.fixed and _kind(outer.transformer_) in _SHAPE_BLIND
            inner = type(self)(outer.regressor_, self.features, data, self.weights, fixed=fixed)
            return inner.opened()
        return replace(self, last=outer)

    @property
    def kind(self) -> str:
        return _kind(self.last)

    @property
    def name(self) -> str:
        return type(self.last).__name__

    @property
    def loss(self) -> str:
        found = getattr(self.last, "loss", None) or getattr(self.last, "criterion", "")
        return "quantile" if self.kind == "QuantileRegressor" else str(found)

    @cached_property
    def features(self) -> Any:
        """As they reach the last estimator. A step that resamples has nothing to transform."""
        features = self.X
        for step in self.steps:
            features = step.transform(features) if hasattr(step, "transform") else features
        return features

    def design(self) -> Floats:
        given = self.features
        exog = floats(given.toarray() if hasattr(given, "toarray") else given)
        return np.column_stack([np.ones(len(exog)), exog]) if self.last.fit_intercept else exog

    def predictions(self, method: str = "predict") -> Floats:
        found = floats(as_numbers(getattr(self.whole, method)(self.X), "The prediction"))
        found = found.ravel() if method == "predict" else found
        if len(found) != (n := len(self.weights)):
            raise ValueError(f"The model predicts {len(found):,} values, y has {n:,}.")
        if not np.isfinite(found[self.weights > 0]).all():
            raise ValueError(f"This {self.name} predicts NaN or inf; leave those rows out.")
        return found

    def stated_sd(self) -> Floats | None:
        """A Gaussian process leaves out of it the noise that it was given as `alpha`."""
        states = "return_std" in inspect.signature(self.last.predict).parameters
        if not states or np.any(getattr(self.last, "alpha", 0) > 1e-6):
            return None
        sd = floats(self.last.predict(self.features, return_std=True)[1]).ravel()
        return sd if np.all(sd > 0) else None

    def fitted_again(self, **changes: Any) -> Any:
        """A copy of the last estimator, fitted to these rows."""
        again = type(self.last)(**deepcopy(self.last.get_params(deep=False)) | changes)
        y, weights = self.data.values, None if np.all(self.weights == 1) else self.weights
        with warnings.catch_warnings(action="ignore"):  # the user has had them once
            y = self.last.classes_[y.astype(int)] if hasattr(self.last, "classes_") else y
            return again.fit(self.features, y, sample_weight=weights)

    def is_fitted_again(self) -> bool:
        """Whether these rows give a linear model the very coefficients that it has."""
        with suppress(ValueError, IndexError):  # they may lack a class or a response
            again, size = self.fitted_again().coef_, np.abs(self.last.coef_).max()
            return again.shape == self.last.coef_.shape and bool(
                np.abs(again - self.last.coef_).max() < 1e-6 * size
            )
        return False

    def was_trained_here(self, means: Floats) -> bool:
        """By the traces that training rows leave in the common estimators. False may be wrong."""
        last, y, used = self.last, self.data.values, self.weights > 0
        errors = (self.weights * (y - means))[used]
        if np.ptp(means[used]) > 0 and abs(errors.sum()) < 1e-5 * np.linalg.norm(errors):
            return True
        if getattr(last, "n_samples_fit_", None) == len(y) and hasattr(last, "kneighbors"):
            return bool(np.allclose(last.kneighbors(self.features, 1)[0], 0, atol=1e-5))
        for name in ("X_train_", "X_fit_", "support_vectors_"):
            if isinstance(kept := getattr(last, name, None), np.ndarray):
                here, rows = np.asarray(self.features), getattr(last, "support_", np.arange(len(y)))
                return bool(rows.max(initial=0) < len(y)) and np.array_equal(here[rows], kept)
        # The root of a tree holds the number and the mean of the rows that it was grown on.
        trees, samples = [last], [np.arange(len(y))]
        if "Forest" in self.kind or "ExtraTrees" in self.kind:
            trees, samples = last.estimators_, getattr(last, "estimators_samples_", [])
        if samples and hasattr(trees[0], "tree_"):
            return all(map(self._is_root, trees[:_TREES_COMPARED], samples))
        if hasattr(last, "init_") and hasattr(last, "classes_") and len(last.classes_) == 2:
            with np.errstate(all="ignore"):  # boosting records its last deviance
                losses = -2 * np.log(np.where(y == 1, means, 1 - means))[used]
            return bool(np.isclose(losses.mean(), last.train_score_[-1], 1e-6, 0))
        return False

    def _is_root(self, tree: Any, rows: Any) -> bool:
        if rows.max() >= len(self.weights) or tree.tree_.weighted_n_node_samples[0] != len(rows):
            return False
        y, root = self.data.values[rows], tree.tree_.value[0, 0]
        if len(root) == 1:
            return bool(np.isclose(y.mean(), root[0], 1e-9, 0))
        same_shares = np.allclose([np.mean(y == k) for k in range(len(root))], root / root.sum())
        return same_shares and tree is not self.last  # as two halves of a stratified split have


def _kind(estimator: Any) -> str:
    """The nearest of its classes that is the library's own."""
    own = (kind for kind in type(estimator).__mro__ if kind.__module__.startswith("sklearn."))
    return next((kind.__name__ for kind in own), "")


def _ignores_response(step: Any) -> bool:
    """A step that has seen y, such as feature selection, makes the design depend on the errors."""
    if step is None or isinstance(step, str):
        return True
    for attribute in ("steps", "transformers_", "transformer_list"):
        if hasattr(step, attribute):
            return all(_ignores_response(entry[1]) for entry in getattr(step, attribute))
    names = {*type(step).__module__.split("."), type(step).__name__}
    if "sklearn" in names:
        return type(step).__name__ in _UNSUPERVISED or names.isdisjoint(_SUPERVISED)
    # Another library's step must hold nothing but its settings.
    settings = {"n_features_in_", "feature_names_in_", *getattr(step, "get_params", dict)()}
    return hasattr(step, "transform") and set(vars(step)) <= settings
