"""The changes to a model that a cause suggests."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from nullbands.core.arrays import Floats, floats
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.inputs.axis import Axis
from nullbands.core.readers.from_statsmodels.refitting import Regression
from nullbands.core.readers.lifetime_recipe import LifetimeRecipe
from nullbands.core.readers.recipe import Change, Recipe
from nullbands.core.recording.whole import are_whole

_OF_THE_RESPONSE = ("curve", "interaction", "unequal variance", "skew", "long tails", "outliers")


def suggested(cause: Cause, layout: Layout, recipe: Recipe) -> Iterator[Change]:
    axes = {axis.name: axis for axis in layout.observations.predictors}
    groups, mixable = None, False
    if isinstance(recipe, LifetimeRecipe):
        yield from _of_lifetimes(cause, axes, recipe)
    if isinstance(recipe, Regression):
        groups = layout.observations.groups if recipe.random else None
        mixable = recipe.kind == "OLS"
        yield from _of_a_regression(cause, axes, layout, recipe)
    if cause.kind == "clusters":
        columns = cause.columns[:1]
        yield Change("intercept", columns) if mixable else Change("term", columns, "factor")
    if groups is None or groups.name not in cause.columns:  # their labels are no predictor
        yield from _of_the_mean(cause, axes)


def _of_lifetimes(
    cause: Cause, axes: dict[object, Axis], recipe: LifetimeRecipe
) -> Iterator[Change]:
    yield from (Change("family", how=f.name) for f in recipe.others if f != recipe.family)
    if cause.kind == "unequal variance":
        for name in cause.columns[:1] or axes:
            yield Change("scale", (name,), "factor" if name in axes and axes[name].levels else "")


def _of_a_regression(
    cause: Cause, axes: dict[object, Axis], layout: Layout, recipe: Regression
) -> Iterator[Change]:
    traits, kind, columns = layout.fit.model.traits, cause.kind, cause.columns
    if recipe.random:  # a missing slope shows as any fault, within the groups
        yield from (Change("slope", (name,)) for name, axis in axes.items() if _may_curve(axis))
    if kind in _OF_THE_RESPONSE and not traits.discrete:
        yield from _of_the_response(recipe.y)
    if kind in ("overdispersion", "extra zeros", "unequal variance", "skew", "long tails", "heap"):
        yield from _of_counts(layout, recipe.y) if traits.discrete else ()
    if kind == "underdispersion" and traits.discrete and layout.observations.trials is None:
        yield Change("family", how="generalized Poisson")
    if kind == "unequal variance" and cause.check and cause.check.axis and not traits.discrete:
        axis = axes.get(columns[0], cause.check.axis) if columns else cause.check.axis
        yield from _weights(axis, layout.residuals, columns)
    if kind == "autocorrelation":
        yield from (Change("autoregression", how=lags) for lags in (1, 2))


def _of_the_mean(cause: Cause, axes: dict[object, Axis]) -> Iterator[Change]:
    kind, columns = cause.kind, cause.columns
    if kind == "interaction" and len(columns) == 2:
        yield Change("interaction", tuple(sorted(columns, key=str)))
    if kind in ("curve", "interaction", "bias"):
        for name in columns or [name for name, axis in axes.items() if _may_curve(axis)]:
            if cause.check is not None:
                yield from _curves(name, axes.get(name, cause.check.axis), name in axes)
    if kind == "curve" and not columns:
        yield from (
            Change("interaction", pair) for pair in itertools.combinations(sorted(axes, key=str), 2)
        )


def _may_curve(axis: Axis) -> bool:
    return not (axis.levels or axis.dates) and len(np.unique(axis.values)) > 2


def _curves(name: object, axis: Axis, in_the_model: bool) -> Iterator[Change]:
    if not in_the_model:
        yield Change("term", (name,), "factor" if axis.levels else "")
    if _may_curve(axis):
        yield from [Change("log", (name,))] * bool(np.nanmin(axis.values) > 0)
        yield Change("square", (name,))
        distinct = len(np.unique(axis.values))
        yield from (Change("spline", (name,), df) for df in (5, 10) if distinct > df**2 / 3)


def _of_the_response(y: Floats) -> Iterator[Change]:
    counts, positive = bool(are_whole(y)) and y.min() >= 0, y.min() > 0
    hows = {"log": positive, "log1p": counts and not positive, "root": y.min() >= 0}
    yield from (
        Change("response", how=how) for how, can in (hows | {"reciprocal": positive}).items() if can
    )
    families = ["Poisson", "negative binomial"] * bool(counts) + ["gamma"] * bool(positive)
    yield from (Change("family", how=family) for family in families)


def _of_counts(layout: Layout, y: Floats) -> Iterator[Change]:
    if layout.observations.trials is None and not layout.fit.model.traits.binary:
        families = ["negative binomial"]
        if np.any(y == 0):
            families += ["zero-inflated Poisson", "zero-inflated negative binomial"]
        yield from (Change("family", how=family) for family in families)


def _weights(axis: Axis, residuals: Floats, columns: tuple[object, ...]) -> Iterator[Change]:
    """A variance for each level, or the likelier of a power and an exponential of the axis."""
    squares = residuals**2
    if axis.levels:
        variances = np.bincount(axis.codes, squares) / np.bincount(axis.codes)
        yield Change("weights", columns, ("levels", 0.0), 1 / variances[axis.codes])
        return
    forms = {"exponential": axis.values}
    forms |= {"power": np.log(axis.values)} if axis.values.min() > 0 else {}
    found = []
    for form, values in forms.items():
        centred = values - values.mean()
        best = optimize.minimize_scalar(
            lambda rate, z: np.log(squares @ np.exp(rate * z)),
            bounds=np.array([-6, 6]) / centred.std(),
            args=(centred,),
        )
        rate = float(f"{best.x:.2g}")
        found.append(
            (best.fun, Change("weights", columns, (form, rate), floats(np.exp(rate * centred))))
        )
    yield min(found, key=lambda each: each[0])[1]
