"""What departs from the fitted distribution, and by how much, in plain words."""

import math

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.request import Request
from nullbands.core.messages import counted, format_pvalue
from nullbands.core.statistics import bands, moments
from nullbands.core.wording.causes import Causes, find_causes
from nullbands.core.wording.explanation import UNEXPLAINED, explain, grade

_CLEAR_SCORE = 2.0
# Upper ends of "slight" and "moderate": conventions for the wording, not tests.
_GAP_GRADES = (0.015, 0.05)
# The 95% point of sqrt(n) times the largest gap, by what is fitted (family: the exponential).
_CHANCE_GAP = {"normal": 0.85, "family": 1.09, "nothing": 1.36}


def describe(finding: Finding, request: Request, confidence: float) -> list[str]:
    """A headline with the verdict, then a sentence for each thing worth knowing."""
    result, sample, name = finding.result, finding.sample, request.data.name
    rejected = result.pvalue <= 1 - confidence
    verdict = "Departs from" if rejected else "No departure detected from"
    headline = (
        f"{'' if name is None else f'{name}: '}{verdict} the {finding.name} "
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
    causes = causes_of(finding)
    names = row_names(finding, request, causes.best.outliers)
    lines += explain(
        causes, finding.sample.complete.scores[0], finding.ordered, names, request.units
    )
    if not causes.names and not misplaced:
        lines.append(UNEXPLAINED)
    return [*lines, *_size(finding, scores, ranks)]


def causes_of(finding: Finding) -> Causes:
    sample = finding.sample
    scores = sample.complete.scores[0]
    misplaced = not sample.standardized and bool(_placement(scores))
    return find_causes(scores, finding.ordered, explained=misplaced)


def _placement(scores: Floats) -> list[str]:
    n, mean, sd, lines = len(scores), float(scores.mean()), float(scores.std()), []
    if abs(mean) * math.sqrt(n) > 1.5 * _CLEAR_SCORE * max(sd, 1):
        side = "high" if mean > 0 else "low"
        lines.append(f"The values lie too {side}: their scores have mean {mean:.2f}, not 0.")
    if abs(sd - 1) * math.sqrt(2 * n) > 1.5 * _CLEAR_SCORE:
        amount = "much" if sd > 1 else "little"
        lines.append(f"The values spread too {amount}: their scores have sd {sd:.2f}, not 1.")
    return lines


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


def row_names(finding: Finding, request: Request, positions: Ints) -> list[str]:
    """What the user calls the observations at these sorted positions."""
    rows, index = finding.rows[positions], request.data.index
    return [str(row if index is None else index[row]) for row in rows]


def _size(finding: Finding, scores: Floats, ranks: Floats) -> list[str]:
    n = len(scores)
    gap = float(np.abs(bands.FOWLKES.deviation(scores, ranks, n)).max())
    estimated = "family" if finding.result.fit_params else "nothing"
    chance = _CHANCE_GAP["normal" if finding.sample.standardized else estimated] / math.sqrt(n)
    size = grade(gap - chance, _GAP_GRADES, ("small", "moderate", "large"))
    verdict = f"the departure is {size}" if gap > chance else "no departure shows"
    line = (
        f"In the bulk {verdict}: fitted and observed cumulative probabilities differ by at most "
        f"{100 * gap:.2g} percentage points (chance alone gives up to about {100 * chance:.2g})."
    )
    if n < 200:
        return [line]
    beyond = np.mean(np.abs(special.ndtr(scores) - 0.5) > 0.495)
    return [line, f"In the tails, {beyond:.2%} of the values lie outside the fitted 99% range."]
