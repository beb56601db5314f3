"""What departs from the fitted distribution, and by how much, in plain words."""

import math

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints
from nullbands.core.inference.request import Request
from nullbands.core.inference.single import Finding
from nullbands.core.inputs.data import has_spread
from nullbands.core.messages import counted, format_pvalue
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics import bands, moments
from nullbands.core.statistics.catalogue import THULIN

_CLEAR_SCORE = 2.0
_UNREMARKABLE = 9.21  # the plane's statistic at its 1% point
# Upper ends of "slight" and "moderate": conventions for the wording, not tests.
_SKEWNESS_GRADES, _KURTOSIS_GRADES, _GAP_GRADES = (0.3, 1.0), (0.5, 2.0), (0.015, 0.05)
# The 95% point of sqrt(n) times the largest gap, by what is fitted (family: the exponential).
_CHANCE_GAP = {"normal": 0.85, "family": 1.09, "nothing": 1.36}


def describe(finding: Finding, request: Request, confidence: float) -> list[str]:
    """A headline with the verdict, then a sentence for each thing worth knowing."""
    result, sample, name = finding.result, finding.fit.sample, request.data.name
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
    lines += (misplaced := [] if sample.standardized else _placement(scores))
    outliers, distance = find_outliers(scores)
    if outliers.size:
        return [*lines, _name_outliers(finding, request, outliers, distance)]
    causes = [*_heap(finding.ordered), *_shape(finding, skewness, kurtosis - 3)]
    if not causes and not misplaced:
        causes = [
            "Neither skew nor tail length explains it: look for a gap or a sharp edge where the "
            "points leave the band."
        ]
    return [*lines, *causes, *_size(finding, scores, ranks)]


def _placement(scores: Floats) -> list[str]:
    n, mean, sd, lines = len(scores), float(scores.mean()), float(scores.std()), []
    if abs(mean) * math.sqrt(n) > 1.5 * _CLEAR_SCORE * max(sd, 1):
        side = "high" if mean > 0 else "low"
        lines.append(f"The values lie too {side}: their scores have mean {mean:.2f}, not 0.")
    if abs(sd - 1) * math.sqrt(2 * n) > 1.5 * _CLEAR_SCORE:
        amount = "much" if sd > 1 else "little"
        lines.append(f"The values spread too {amount}: their scores have sd {sd:.2f}, not 1.")
    return lines


def _heap(ordered: Floats) -> list[str]:
    values, counts = np.unique(ordered, return_counts=True)
    second, first = np.argsort(counts)[-2:]
    if counts[first] < max(5, 3 * counts[second], 0.02 * len(ordered)):
        return []
    return [f"A heap: {counts[first]:,} of the values equal {values[first]:.6g}."]


def _what_may_hide(n: int, skewness: float, excess: float) -> list[str]:
    missed = (
        f"a skewness up to about {3 * math.sqrt(6 / n):.2g} or an excess kurtosis up to about "
        f"{4 * math.sqrt(24 / n):.2g}"
    )
    return [
        f"Skewness is {skewness:.2f} and excess kurtosis {excess:.2f} (near 0 for a right fit).",
        f"This does not show that the fit is right: with {counted(n, 'value')}, "
        f"{missed if n >= 20 else 'even a gross departure'} is often missed.",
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
    return lines


def find_outliers(scores: Floats) -> tuple[Ints, float]:
    """The sorted positions of the few values that stand apart from an unremarkable rest.

    Also the distance of the furthest from the rest, in its standard deviations.
    """
    n = len(scores)
    most = min(int(np.clip(n // 100, 3, 10)), n // 8)
    suspects = np.r_[:most, n - most : n]
    suspects = suspects[np.argsort(-np.abs(scores[suspects] - scores[n // 2]))]
    for count in range(1, most + 1):
        rest = np.delete(scores, suspects[:count])[None]
        if not has_spread(rest)[0]:
            break
        z, mean, sd = standardize(rest)
        distance = np.abs(scores[suspects[:count]] - mean) / sd
        apart = -special.stdtrit(n - count - 1, 0.005 / n)
        beyond_rest = distance.min() > np.abs(z).max() + 1
        if distance.min() > apart and beyond_rest and THULIN.function(Sample(z)) < _UNREMARKABLE:
            return suspects[:count], float(distance.max())
    return suspects[:0], 0.0


def row_names(finding: Finding, request: Request, positions: Ints) -> list[str]:
    """What the user calls the observations at these sorted positions."""
    rows, index = np.argsort(finding.values, kind="stable")[positions], request.data.index
    return [str(row if index is None else index[row]) for row in rows]


def _name_outliers(finding: Finding, request: Request, positions: Ints, distance: float) -> str:
    several = len(positions) > 1
    units = f"{request.units.lower()}{'s' * several} " if request.units else ""
    values = ", ".join(f"{value:.6g}" for value in finding.ordered[positions])
    return (
        f"{counted(len(positions), 'outlier')}: {units}{values} "
        f"(row{'s' * several} {', '.join(row_names(finding, request, positions))}), "
        f"{'up to ' * several}{distance:,.1f} standard deviations from the other values, which "
        "show no clear departure in shape."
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
