"""How one sample departs from its fitted distribution, or what might hide in one that does not."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from nullbands.core.diagnosis.chance import NullMoments, long_tailed, share_missed, skewed
from nullbands.core.diagnosis.features import Shape, shape_of_sample
from nullbands.core.diagnosis.shapes import RIGHT_SKEW
from nullbands.core.inference.finding import Finding, examine
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.messages import UnusableSample, collecting_warnings
from nullbands.core.models.base import CallsTheUser

_CLEAR_SCORE = 3.0
_GROSS_SKEWNESS, _GROSS_EXCESS = 2.0, 6.0  # those of an exponential distribution
_FEWEST_FOR_TAILS = 200


class Departure(NamedTuple):
    shift: int  # the side on which the residuals' mean is clearly off, or 0
    stretch: int  # the same for their sd
    shape: Shape
    logged: GoodnessOfFitResult | None  # where the logarithms of skewed values pass
    beyond: float | None  # the share outside the fitted 99% range, if there are enough values


class Blindness(NamedTuple):
    missed: list[tuple[str, float, float]]  # a moment, its size, and how often it is missed
    gross: bool  # even the largest are often missed


def departure(finding: Finding, chance: NullMoments, alpha: float) -> Departure:
    """A fit nearly fixes the residuals' mean and sd, so they are allowed a free sample's error."""
    mean, sd, n = chance.mean, chance.sd, finding.sample.n
    # Values that spread too much also have a more variable mean.
    shift = mean.score(1 / math.sqrt(n)) / max(sd.observed / sd.quantile(0.5), 1)
    sides = [int(np.sign(s)) * (abs(s) > _CLEAR_SCORE) for s in (shift, sd.score((2 * n) ** -0.5))]
    shape = shape_of_sample(finding, explained=any(sides))
    residuals = finding.sample.complete.residuals
    skew = RIGHT_SKEW in [feature.name for feature in shape.features] + list(shape.rivals)
    beyond = float(np.mean(np.abs(residuals) > special.ndtri(0.995)))
    logged = passing_logarithms(finding, alpha) if skew else None
    return Departure(sides[0], sides[1], shape, logged, beyond if n >= _FEWEST_FOR_TAILS else None)


def passing_logarithms(finding: Finding, alpha: float) -> GoodnessOfFitResult | None:
    """Runs the same test on the logarithms, where the model would fit those as well."""
    request, model, data = finding.request, finding.fit.model, finding.request.data
    if not model.traits.standardized or isinstance(model, CallsTheUser) or data.residuals_of:
        return None
    # A mixed model or a series is refitted only near the library's fit to the response itself.
    if model.traits.fitted_hold_errors or np.any(data.values <= 0):
        return None
    logged = replace(
        request,
        data=replace(data, values=np.log(data.values, dtype=np.float64)),
        seen="auto" if isinstance(request.seen, float) else request.seen,
        method="auto" if request.method == "table" else request.method,
    )
    try:
        with collecting_warnings("", []):
            found = examine(logged, finding.test)
    except UnusableSample:
        return None
    return found.result if found and found.result.pvalue > alpha else None


def blindness(finding: Finding, chance: NullMoments, alpha: float) -> Blindness:
    """Departures that a plain sample of this size shows about every other time, under this null."""
    n = finding.result.n
    skewness = float(f"{min(3 * math.sqrt(6 / n), _GROSS_SKEWNESS):.2g}")
    excess = float(f"{min(4 * math.sqrt(24 / n), _GROSS_EXCESS):.2g}")
    tried = [] if chance.symmetric else [("skewness", skewed, skewness)]
    missed = [
        (moment, size, share)
        for moment, errors, size in [*tried, ("excess", long_tailed, excess)]
        if (share := share_missed(finding, alpha, errors, size)) is not None
    ]
    return Blindness(missed, skewness == _GROSS_SKEWNESS and all(m[2] > 1 / 3 for m in missed))
