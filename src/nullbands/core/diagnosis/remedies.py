"""The changes that a diagnosis's causes suggest, each refitted and diagnosed in its turn."""

import itertools
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from nullbands.core.diagnosis.assessment import Assessment, assess
from nullbands.core.diagnosis.suggestions import suggested
from nullbands.core.inference.fits import Fit
from nullbands.core.inference.request import Request, read_request
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.data import Data
from nullbands.core.parallel import run_blocks
from nullbands.core.readers.from_statsmodels.refitting import regression_of
from nullbands.core.readers.lifetime_recipe import lifetimes_of
from nullbands.core.readers.recipe import Change, Recipe, Refit

_MOST_FITTED = 24  # of the changes to one model
_DIAGNOSED = (8, 5, 4)  # of the models with one, two and three changes: those of the least AIC
_FOLLOWED, _FAR_BETTER = 2, 10.0  # of them, if their AIC is this far below that of any that passes
_REPLICATES, _MORE_REPLICATES = 199, 999
_CLOSE = 3.0  # a p-value within this factor of the level gets more replicates
_WHERE = ("positions", "length", "labels", "table")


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


@dataclass(frozen=True)
class _Judge:
    """Diagnoses other models of the same rows, as the first was."""

    first: Request
    options: dict[str, Any]  # of `assess`

    @classmethod
    def of(cls, request: Request, options: dict[str, Any]) -> Self:
        """Arrays lose their incomplete rows, as a library's fit has."""
        data, complete = request.data, request.model.traits.complete
        if data.model is not None:
            return cls(request, options)
        rows = np.flatnonzero(~np.isnan(data.values) & (True if complete is None else complete))

        def taken(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(taken, value))
            return value[rows] if isinstance(value, Axis | np.ndarray) else value

        kept = Data.of(data.values[rows], data.name, data.observations.take(rows))
        kept = replace(kept, event=taken(data.event), side=data.side)
        by_row = {name: taken(options[name]) for name in ("against", "order", "within")}
        return cls(replace(request, data=kept), options | by_row)

    def _request(self, recipe: Recipe, refit: Refit) -> Request:
        step = self.first.resolution
        request = read_request(refit.fit, resolution="auto" if step and recipe.transform else step)
        rows, known = self.first.data.observations, request.data.observations
        if len(known.positions) == len(rows.positions):  # it has not seen the gaps between them
            where = {name: getattr(rows, name) for name in _WHERE}
            request.data = replace(request.data, known=replace(known, terms=refit.terms, **where))
        return request

    def __call__(self, changes: tuple[Change, ...], recipe: Recipe, refit: Refit) -> Remedy | None:
        """None for a fit that cannot be tested, as where it stopped short of its maximum."""
        settings, alpha = self.first.settings, 1 - self.options["confidence"]
        try:
            request = self._request(recipe, refit)
            for count in (_REPLICATES, _MORE_REPLICATES):
                enough = round((count + 1) * max(0.05 / alpha, 1)) - 1
                quiet = replace(settings.within_supply(enough), progress=False)
                found = assess(replace(request, settings=quiet), **self.options)
                if found is None or not alpha / _CLOSE < found.pvalue < alpha * _CLOSE:
                    break
        except (TypeError, ValueError):
            return None
        return None if found is None else Remedy(changes, recipe, refit, found)


def find_remedies(
    found: Assessment, options: dict[str, Any], progress: bool | None
) -> list[Remedy]:
    """Best first. `options` are those with which `assess` found it."""
    if not found.reject:
        return []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # of models that the user may never look at
        judge = _Judge.of(found.layout.request, options)
        recipe = _recipe_of(judge.first.data, found.layout.fit)
        search = _search(Remedy((), recipe, recipe.fitted(), found), judge)
        label = "Trying remedies"
        tried = run_blocks(
            lambda each: each, search, sum(_DIAGNOSED), workers=1, progress=progress, label=label
        )
        return sorted(tried, key=lambda remedy: remedy.rank)


def _recipe_of(data: Data, fit: Fit) -> Recipe:
    cause, model = None, fit.model
    try:
        recipe = lifetimes_of(data, model, fit.record.recording)
        if found := recipe or regression_of(data, fit.means[0], model.traits):
            return found
    except ImportError as error:
        needed = str(error.name).partition(".")[0]
        raise ImportError(f"remedies refits this model with {needed}; install it.") from error
    except Exception as error:  # a formula may raise anything
        cause = error
    given = data.observations.fit
    kind = "model" if given is None else type(getattr(given, "model", given)).__name__
    raise TypeError(
        f"remedies cannot refit this {kind}. It takes a parametric model of lifetimes, or a "
        "statsmodels regression on its own rows: OLS, WLS, GLM, Logit, Probit, a model of counts, "
        "or MixedLM without variance components. A diagnosis that was pickled has lost its fit."
    ) from cause


def _search(start: Remedy, judge: _Judge) -> Iterator[Remedy]:
    parents, seen, passed = [start], set[frozenset[Change]](), [math.inf]
    for most in _DIAGNOSED:
        fits = [fit for parent in parents for fit in _fits(parent, seen)]
        fits.sort(key=lambda fit: fit[2].aic)
        judged = (judge(*fit) for fit in fits)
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
    every = (each for cause in causes for each in suggested(cause, found.layout, parent.recipe))
    for change in itertools.islice(dict.fromkeys(every), _MOST_FITTED):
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
