"""The changes that a diagnosis's causes suggest, each refitted and diagnosed in its turn."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from nullbands.core.arrays import Floats, floats
from nullbands.core.diagnosis.assessment import Assessment
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.inference.request import Request, read_request
from nullbands.core.inputs.axis import Axis
from nullbands.core.parallel import run_blocks
from nullbands.core.readers.from_statsmodels.refitting import Change, Recipe, Refit, recipe_of
from nullbands.core.recording.whole import are_whole

_MOST_FITTED = 24  # of the changes to one model
_DIAGNOSED = (8, 5, 4)  # of the models with one, two and three changes: those of the least AIC
_FOLLOWED, _FAR_BETTER = 2, 10.0  # of them, if their AIC is this far below that of any that passes
_REPLICATES, _MORE_REPLICATES = 199, 999
_CLOSE = 3.0  # a p-value within this factor of the level gets more replicates
_OF_THE_RESPONSE = ("curve", "interaction", "unequal variance", "skew", "long tails", "outliers")

Assess = Callable[[Request], Assessment | None]


@dataclass(frozen=True)
class Remedy:
    changes: tuple[Change, ...]
    recipe: Recipe
    refit: Refit
    assessment: Assessment

    @property
    def rank(self) -> tuple[float, ...]:
        """Those that pass, by simplicity; then the others, by an AIC that each change must earn."""
        if self.assessment.reject:
            return 1, self.refit.aic + 2 * math.log(len(self.recipe.y)) * len(self.changes)
        return 0, len(self.changes), self.refit.parameters, self.refit.aic


def find_remedies(found: Assessment, assess: Assess, progress: bool | None) -> list[Remedy]:
    """Best first. `assess` diagnoses another model of the same rows as it did this one."""
    if not found.reject:
        return []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # of models that the user may never look at
        fit = found.layout.fit
        recipe = recipe_of(found.layout.request.data, fit.means[0], fit.model.traits)
        search = _search(Remedy((), recipe, recipe.fitted(), found), assess)
        label = "Trying remedies"
        tried = run_blocks(
            lambda each: each, search, sum(_DIAGNOSED), workers=1, progress=progress, label=label
        )
        return sorted(tried, key=lambda remedy: remedy.rank)


def _search(start: Remedy, assess: Assess) -> Iterator[Remedy]:
    parents, seen, passed = [start], set[frozenset[Change]](), [math.inf]
    for most in _DIAGNOSED:
        fits = [fit for parent in parents for fit in _fits(parent, seen)]
        fits.sort(key=lambda fit: fit[2].aic)
        judged = (_judged(start, assess, *fit) for fit in fits)
        parents = []
        for remedy in itertools.islice(filter(None, judged), most):
            parents.append(remedy)
            yield remedy
        passed += [remedy.refit.aic for remedy in parents if not remedy.assessment.reject]
        parents = [each for each in parents if each.refit.aic < min(passed) - _FAR_BETTER]
        parents = parents[:_FOLLOWED]


def _fits(
    parent: Remedy, seen: set[frozenset[Change]]
) -> Iterator[tuple[tuple[Change, ...], Recipe, Refit]]:
    """Those that the library can make, and that fit better than their parent if it is a remedy."""
    found = parent.assessment
    causes = [*found.causes, *(rival for cause in found.causes for rival in cause.rivals)]
    suggested = dict.fromkeys(change for cause in causes for change in _suggested(cause, parent))
    for change in itertools.islice(suggested, _MOST_FITTED):
        # A second family, order or spline takes the place of the first.
        kept = (c for c in parent.changes if (c.kind, c.columns) != (change.kind, change.columns))
        changes = (*kept, change)
        if frozenset(changes) in seen:
            continue
        seen.add(frozenset(changes))
        try:
            recipe = parent.recipe.changed(change)
            refit = recipe.fitted()
        except Exception:  # the library's, or a formula's, of any kind
            continue
        if math.isfinite(refit.aic) and (not parent.changes or refit.aic < parent.refit.aic):
            estimated = sum(each.kind == "weights" for each in changes)
            parameters, aic = refit.parameters + estimated, refit.aic + 2 * estimated
            yield changes, recipe, replace(refit, parameters=parameters, aic=aic)


def _judged(
    start: Remedy, assess: Assess, changes: tuple[Change, ...], recipe: Recipe, refit: Refit
) -> Remedy | None:
    """None for a fit that cannot be tested, as where it stopped short of its maximum."""
    first, alpha = start.assessment.layout.request, 1 - start.assessment.confidence
    try:
        request = read_request(refit.fit)
        rows, known = first.data.observations, request.data.observations
        if len(known.positions) == len(rows.positions):  # it has not seen the gaps between them
            where = {
                name: getattr(rows, name) for name in ("positions", "length", "labels", "table")
            }
            request.data = replace(request.data, known=replace(known, terms=refit.terms, **where))
        for count in (_REPLICATES, _MORE_REPLICATES):
            settings = first.settings.within_supply(round((count + 1) * max(0.05 / alpha, 1)) - 1)
            found = assess(replace(request, settings=replace(settings, progress=False)))
            if found is None or not alpha / _CLOSE < found.pvalue < alpha * _CLOSE:
                break
    except (TypeError, ValueError):
        return None
    return None if found is None else Remedy(changes, recipe, refit, found)


def _suggested(cause: Cause, parent: Remedy) -> Iterator[Change]:
    layout, y = parent.assessment.layout, parent.recipe.y
    traits, kind, columns = layout.fit.model.traits, cause.kind, cause.columns
    axes = {axis.name: axis for axis in layout.observations.predictors}
    groups = layout.observations.groups if parent.recipe.random else None
    numeric = [name for name, axis in axes.items() if _may_curve(axis)]
    if parent.recipe.random:  # a missing slope shows as any fault, within the groups
        yield from (Change("slope", (name,)) for name in numeric)
    if kind in _OF_THE_RESPONSE and not traits.discrete:
        yield from _of_the_response(y)
    if kind in ("overdispersion", "extra zeros", "unequal variance", "skew", "long tails", "heap"):
        yield from _of_counts(parent) if traits.discrete else ()
    if kind == "underdispersion" and traits.discrete and layout.observations.trials is None:
        yield Change("family", how="generalized Poisson")
    if kind == "unequal variance" and cause.check and cause.check.axis and not traits.discrete:
        axis = axes.get(columns[0], cause.check.axis) if columns else cause.check.axis
        yield from _weights(axis, layout.residuals, columns)
    if kind == "autocorrelation":
        yield from (Change("autoregression", how=lags) for lags in (1, 2))
    if kind == "clusters":
        mixable = parent.recipe.kind == "OLS"
        yield Change("intercept", columns[:1]) if mixable else Change("term", columns[:1], "factor")
    if groups is not None and groups.name in columns:  # their labels are no predictor
        return
    if kind == "interaction" and len(columns) == 2:
        yield Change("interaction", tuple(sorted(columns, key=str)))
    if kind in ("curve", "interaction", "bias"):
        for name in columns or numeric:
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


def _of_counts(parent: Remedy) -> Iterator[Change]:
    layout = parent.assessment.layout
    if layout.observations.trials is None and not layout.fit.model.traits.binary:
        families = ["negative binomial"]
        if np.any(parent.recipe.y == 0):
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
