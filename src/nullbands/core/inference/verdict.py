"""Confidence levels, the verdict at each, and which observations a band test flags."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import CACHE_VALUES, Floats, slices
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.messages import warn
from nullbands.core.statistics.bands import Band
from nullbands.core.statistics.combined import JoinedPvalues, WeightedMinimum

Confidence = float | Sequence[float]
Sides = NDArray[np.int8]  # -1 below the band, 0 inside it, 1 above it


@dataclass(frozen=True)
class Level:
    """One band or region to draw. `reject` is decided by the p-value, and the drawing obeys it."""

    confidence: float
    alpha: float
    reject: Any


def read_confidence(confidence: Any) -> tuple[float, ...]:
    levels = list(confidence) if np.ndim(confidence) == 1 else [confidence]
    if not levels:
        raise ValueError("confidence is empty; pass a level such as 0.95.")
    for level in levels:
        if isinstance(level, bool) or not isinstance(level, Real):
            raise TypeError(f"confidence must be a number such as 0.95, not {level!r}.")
        value = float(level)
        if not 0.5 <= value < 1:
            meant = value / 100 if value > 1 else value
            meant = max(meant, 1 - meant)
            hint = f" Did you mean confidence={meant:.10g}?" if meant < 1 else ""
            raise ValueError(
                f"confidence is the band's coverage, from 0.5 to below 1; got {value:g}.{hint}"
            )
    return tuple(map(float, levels))


def level_of(result: GoodnessOfFitResult, confidence: float) -> Level:
    alpha = 1 - confidence
    if any(alpha < calibration.least_pvalue for calibration in result._calibrations):
        raise ValueError(
            f"confidence={confidence:g} needs more simulated samples than n_resamples gives; "
            f"pass n_resamples={round(20 / alpha)} or more. With draws, too few draws were "
            "passed: it takes as many."
        )
    return Level(confidence, alpha, result.pvalue <= alpha)


def shared_levels(finding: Finding, confidence: float) -> list[Level]:
    """The level of each part of a joint test: one of them rejects if and only if it does."""
    whole, function = level_of(finding.result, confidence), finding.test.function
    assert isinstance(function, JoinedPvalues)
    assert isinstance(function.combine, WeightedMinimum)
    threshold, handicaps = finding.calibration.critical(whole.alpha), function.combine.factors
    weighted = [part.result.pvalue * h for part, h in zip(finding.parts, handicaps, strict=True)]
    levels = [
        Level(
            1 - threshold / h, threshold / h, whole.reject and (p < threshold or p == min(weighted))
        )
        for p, h in zip(weighted, handicaps, strict=True)
    ]
    able = [
        "the circle" if part.test.plane else f"the {part.test.title} band"
        for part, level in zip(finding.parts, levels, strict=True)
        if level.reject or level.alpha >= part.calibration.least_pvalue
    ]
    if len(able) < len(levels):
        warn(
            f"At confidence={confidence:g}, n_resamples is too small to set the band of every "
            f"panel, so only {' or '.join(able)} can reject; pass "
            f"n_resamples={round(20 * max(handicaps) / whole.alpha)}."
        )
    return levels


def reconciled(below: Floats, above: Floats) -> Sides:
    """Sides for a sample that is rejected, from how far each point passes each limit.

    At the very boundary rounding may leave every point inside; the nearest is then flagged.
    """
    excess = np.maximum(below, above)
    flagged = excess > 0 if excess.max() > 0 else excess == excess.max()
    return np.where(flagged, np.where(below > above, -1, 1), 0).astype(np.int8)


def band_sides(band: Band, residuals: Floats, ranks: Floats, critical: float) -> Sides:
    """Which observations of a rejected sample lie outside the band, and on which side."""
    n = len(residuals)
    sides = np.zeros(n, dtype=np.int8)
    nearest, nearest_excess = slice(0), -np.inf
    for part in slices(n, CACHE_VALUES):
        lower, upper = band.limits(critical, ranks[part], n)
        below, above = lower - residuals[part], residuals[part] - upper
        sides[part] = (above > 0).astype(np.int8) - (below > 0)
        if (excess := max(below.max(), above.max())) > nearest_excess:
            nearest, nearest_excess = part, excess
    if not sides.any():
        lower, upper = band.limits(critical, ranks[nearest], n)
        sides[nearest] = reconciled(lower - residuals[nearest], residuals[nearest] - upper)
    return sides
