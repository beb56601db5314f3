"""The three sentences for under a figure: what is drawn, what the band promises, what was found.

A new plot needs only a `View`.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.messages import counted, format_level, format_pvalue
from nullbands.core.wording.distributions import without_values

Results = Sequence[GoodnessOfFitResult]


class View(NamedTuple):
    """A picture's name, and what it shows in words that follow a colon."""

    name: str
    shows: str = ""

    def also(self, clause: str, when: object = True) -> "View":
        return self._replace(shows=f"{self.shows}, {clause}") if when else self


_STABILIZED = "on the stabilized (arcsine) scale"
QQ = View("Q-Q plot", "the sorted values against the quantiles of the null model")
PP = View("P-P plot", "fitted against empirical cumulative probabilities")
SP = View("S-P plot", f"{PP.shows}, both {_STABILIZED}")
FLAT_SP = View("S-P plot", f"fitted minus empirical cumulative probability, {_STABILIZED}")
MSP = FLAT_SP._replace(name="Modified stabilized probability (MSP) plot")
FOWLKES = View(
    "Fowlkes plot", "fitted minus empirical cumulative probability against the standardized values"
)
PVALUES = View("Plot of p-values", f"observed minus expected, {_STABILIZED}")
LOG_PVALUES = View("Q-Q plot of p-values", "observed against expected -log10(p)")
T3 = View("T3 plot", "the third derivative of the log empirical moment generating function")
PLANE = View("Skewness-kurtosis diagram", "the shape of a sample as one point")
DIMENSIONS = PLANE._replace(shows="the shape of each decorrelated variable as one point")
TWO_SAMPLES = View(
    "Two-sample Q-Q plot",
    "the quantiles of one sample against the other's, with a permutation band",
)
TREND = View("Trend plot", "residuals (points) and their local mean (curve)")
SPREAD = View("Spread plot", "the size of each residual (points) and their local mean (curve)")
AUTOCORRELATION = View("Autocorrelation plot", "the correlation with earlier rows, by lag")
DIAGNOSIS = View(
    "Diagnosis",
    "a histogram, a Q-Q plot, fitted minus empirical probability, and skewness against kurtosis",
)
LEVELLED, LOG_AXES = "relative to the reference line", "on logarithmic axes"
CENSORED = "at Kaplan-Meier positions, with censored values as ticks"
POINTWISE = "with pointwise limits (dashed) that play no part in the verdict"


def joined(words: Iterable[str], conjunction: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def subject_of(name: object, units: str) -> str:
    """What is plotted: a variable, or something such as the residuals of one."""
    if not units:
        return "" if name is None else str(name)
    return f"the {units[0].lower()}{units[1:]}s" + ("" if name is None else f" of {name}")


def compared(one: object, other: object, variable: object) -> str:
    return ("" if variable is None else f"{variable}, ") + f"{one} against {other}"


def _of_tested(results: Results, field: str) -> list[Any]:
    """A field's value for every sample that was tested."""
    pairs = (np.broadcast_arrays(np.atleast_1d(r.pvalue), getattr(r, field)) for r in results)
    return [value for pvalues, values in pairs for value in values[~np.isnan(pvalues)].tolist()]


def what_is_drawn(view: View, subject: str, results: Results) -> str:
    sizes = _of_tested(results, "n")
    size = f"n = {min(sizes):,}" + f" to {max(sizes):,}" * (max(sizes) > min(sizes))
    size = f"{len(sizes):,} samples, {size}" if sizes[1:] else size
    of = f" {'for' if ' of ' in view.name else 'of'} {subject}" if subject else ""
    return f"{view.name}{of} ({size})" + (f": {view.shows}." if view.shows else ".")


def promise(
    regions: str | Sequence[str], confidences: Sequence[float], results: Results, source: str
) -> str:
    """Several `regions` share one level. The first of `confidences` gives the verdict."""
    tested = (result for result in results if not np.isnan(result.pvalue).all())
    null, *others = dict.fromkeys(null for result in tested for null in without_values(result))
    null = "normal, with fitted mean and variance" if null == "normal" else null
    model = "their own null models" if others else f"the null model ({null})"
    level, nested = format_level(confidences[0]), map(format_level, sorted(confidences[1:]))
    after = f", after {source.removeprefix('nullbands, from ')}," if source else ""
    if isinstance(regions, str):
        drawn, inside = f"The {level} {regions}{after} is simultaneous", "it"
    else:
        drawn, inside = f"The {joined(regions)}{after} are simultaneous", "all of them"
    also = f"; others are drawn at {joined(nested)}" if confidences[1:] else ""
    return f"{drawn}: {level} of samples from {model} lie wholly inside {inside}{also}."


def points_outside(outside: int, total: int, noun: str = "point") -> str:
    if total == 1:
        return f"The {noun} lies {'outside' if outside else 'inside'}"
    if not outside:
        return f"No {noun} lies outside"
    return f"Of {total:,} {noun}s, {outside:,} {'lies' if outside == 1 else 'lie'} outside"


def joint_outside(outside: int, total: int, leaves_circle: bool) -> str:
    side = "outside" if leaves_circle else "inside"
    return f"{points_outside(outside, total, 'value')} a band, and the shape lies {side} the circle"


def outcome(seen: str, test: str, result: GoodnessOfFitResult, confidence: float) -> str:
    """`seen` says what lies outside, as `points_outside` does."""
    alpha = 1 - confidence
    if np.ndim(result.pvalue):
        pvalues = _of_tested([result], "pvalue")
        return outcomes([pvalue <= alpha for pvalue in pvalues], test, confidence)
    verdict = "rejected" if result.pvalue <= alpha else "not rejected"
    return (
        f"{seen}, so the null model is {verdict} at the {100 * alpha:.3g}% level ({test} test, "
        f"{format_pvalue(result.pvalue, result.pvalue_floor, alpha)})."
    )


def outcomes(rejected: Sequence[bool], test: str, confidence: float) -> str:
    return (
        f"The {test} test rejects the null model for {sum(rejected) or 'none'} of "
        f"{counted(len(rejected), 'sample')}, each at the {100 * (1 - confidence):.3g}% level."
    )


def not_tested(view: View, reason: str) -> str:
    return f"{view.name}, left empty. Nothing was tested: {reason}."
