"""What departs from the fitted distribution, and by how much, in plain words."""

import math
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints
from nullbands.core.inference.single import Finding
from nullbands.core.inputs.data import has_spread
from nullbands.core.messages import counted, format_pvalue
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics import bands, moments
from nullbands.core.statistics.catalogue import THULIN

_CLEAR_SCORE = 2.0
_MOST_OUTLIERS = 3
_UNREMARKABLE = 9.21  # the plane's statistic at its 1% point
# Upper ends of "slight" and "moderate": conventions for the wording, not tests.
_SKEWNESS_GRADES, _KURTOSIS_GRADES, _GAP_GRADES = (0.3, 1.0), (0.5, 2.0), (0.015, 0.05)
# The 95% point of sqrt(n) times the largest gap, by what is fitted (family: the exponential).
_CHANCE_GAP = {"normal": 0.85, "family": 1.09, "nothing": 1.36}


def describe(finding: Finding, confidence: float, name: Any, index: Any) -> list[str]:
    """A headline with the verdict, then a sentence for each thing worth knowing."""
    result, sample = finding.result, finding.fit.sample
    rejected = result.pvalue <= 1 - confidence
    verdict = "Departs from" if rejected else "No departure detected from"
    headline = (
        f"{'' if name is None else f'{name}: '}{verdict} the {finding.reference.name} "
        f"distribution at the {100 * (1 - confidence):.3g}% level "
        f"({format_pvalue(result.pvalue, result.pvalue_floor, 1 - confidence)}, n = {result.n:,})."
    )
    lines = [headline]
    if result.null != "normal":
        lines.append(f"Null model: {result.null}.")
    if not sample.standardized:
        lines.append("Shape is measured against that distribution, on the values' normal scores.")
    skewness, kurtosis = (value.item() for value in moments.shape(sample))
    if not rejected:
        return [*lines, *_what_may_hide(result.n, skewness, kurtosis - 3)]
    scores, ranks = sample.points()
    if outliers := _outliers(finding, scores, index):
        return [*lines, *outliers]
    return [*lines, *_shape(finding, skewness, kurtosis - 3), *_size(finding, scores, ranks)]


def _what_may_hide(n: int, skewness: float, excess: float) -> list[str]:
    return [
        f"Skewness is {skewness:.2f} and excess kurtosis {excess:.2f} (near 0 for a right fit).",
        f"This does not show that the fit is right: with {counted(n, 'value')}, a skewness up to "
        f"about {3 * math.sqrt(6 / n):.2g} or an excess kurtosis up to about "
        f"{4 * math.sqrt(24 / n):.2g} is often missed.",
    ]


def _grade(size: float, grades: tuple[float, float], words: tuple[str, str, str]) -> str:
    return words[int(np.searchsorted(grades, abs(size)))]


def _shape(finding: Finding, skewness: float, excess: float) -> list[str]:
    plane, band = finding.parts
    z_skew, z_tails = (plane.result.components[key] for key in ("z_skewness", "z_kurtosis"))
    clear = _CLEAR_SCORE
    if plane.result.pvalue < band.result.pvalue:
        clear = min(clear, max(abs(z_skew), abs(z_tails)))
    words, lines = ("Slight", "Moderate", "Strong"), []
    if abs(z_skew) >= clear:
        side, tail = ("right", "high") if skewness > 0 else ("left", "low")
        lines.append(
            f"{_grade(skewness, _SKEWNESS_GRADES, words)} {side} skew (skewness {skewness:.2f}): "
            f"{tail} values reach further than the others."
        )
    if abs(z_tails) >= clear:
        # Excess kurtosis cannot go below -2, so a short tail counts double.
        grade = _grade(excess if excess > 0 else 2 * excess, _KURTOSIS_GRADES, words)
        kind = "long tails" if z_tails > 0 else "short tails, or two clusters"
        lines.append(f"{grade} sign of {kind} (excess kurtosis {excess:.2f}).")
    return lines or [
        "Neither skew nor tail length explains it: look for a heap of equal values, a gap or "
        "a sharp edge where the points leave the band."
    ]


def _outliers(finding: Finding, scores: Floats, index: Any) -> list[str]:
    """A sentence on the few values that stand apart, if the rest are unremarkable without them."""
    n = len(scores)
    suspects = np.argsort(-np.abs(np.concatenate([scores[:3], scores[-3:]]) - scores[n // 2]))
    suspects = np.r_[:3, n - 3 : n][suspects]
    for count in range(1, min(_MOST_OUTLIERS, n // 8) + 1):
        rest = np.delete(scores, suspects[:count])[None]
        if not has_spread(rest)[0]:
            break
        z, mean, sd = standardize(rest)
        distance = np.abs(scores[suspects[:count]] - mean) / sd
        apart = -special.stdtrit(n - count - 1, 0.005 / n)
        beyond_rest = distance.min() > np.abs(z).max() + 1
        if distance.min() > apart and beyond_rest and THULIN.function(Sample(z)) < _UNREMARKABLE:
            return [_name_outliers(finding, suspects[:count], float(distance.max()), index)]
    return []


def _name_outliers(finding: Finding, positions: Ints, distance: float, index: Any) -> str:
    rows = np.argsort(finding.values, kind="stable")[positions]
    values = finding.ordered[positions]
    where = ", ".join(str(row if index is None else index[row]) for row in rows)
    several = len(values) > 1
    return (
        f"{counted(len(values), 'outlier')}: {', '.join(f'{value:.6g}' for value in values)} "
        f"(row{'s' * several} {where}), {'up to ' * several}{distance:,.1f} standard deviations "
        "from the other values, which show no clear departure in shape."
    )


def _size(finding: Finding, scores: Floats, ranks: Floats) -> list[str]:
    n = len(scores)
    gap = float(np.abs(bands.FOWLKES.deviation(scores, ranks, n)).max())
    estimated = "family" if finding.result.fit_params else "nothing"
    chance = _CHANCE_GAP["normal" if finding.fit.sample.standardized else estimated] / math.sqrt(n)
    grade = _grade(gap - chance, _GAP_GRADES, ("small", "moderate", "large"))
    verdict = f"the departure is {grade}" if gap > chance else "no departure shows"
    line = (
        f"In the bulk {verdict}: fitted and observed cumulative probabilities differ by at most "
        f"{100 * gap:.2g} percentage points (chance alone gives up to about {100 * chance:.2g})."
    )
    if n < 200:
        return [line]
    beyond = np.mean(np.abs(special.ndtr(scores) - 0.5) > 0.495)
    return [line, f"In the tails, {beyond:.2%} of the values lie outside the fitted 99% range."]
