"""A sentence for each cause of a departure."""

import math
from collections.abc import Sequence

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.messages import counted
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics import moments
from nullbands.core.wording.causes import HEAP, OUTLIERS, Causes, Explanation
from nullbands.core.wording.shapes import LONG_TAILS, RIGHT_SKEW, SKEWS, TWO_MODES, Shape
from nullbands.core.wording.ties import Heap, without

UNEXPLAINED = (
    "No simple shape explains it: look for a gap, a cluster or a sharp edge where the points leave "
    "the band."
)

# Upper ends of "slight" and "moderate": conventions for the wording, not tests.
_SKEWNESS_GRADES, _KURTOSIS_GRADES = (0.3, 1.0), (0.5, 2.0)
_STRENGTHS = ("slight", "moderate", "strong")
_MOST_HEAPS = 3


def grade(size: float, grades: tuple[float, float], words: tuple[str, str, str]) -> str:
    return words[int(np.searchsorted(grades, abs(size)))]


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def explain(
    causes: Causes, residuals: Floats, values: Floats, rows: Sequence[str], units: str
) -> list[str]:
    """The leading cause first. `rows` names the outliers, and `units` the values if not data."""
    best, lines = causes.best, []
    kept = without(causes.heaps, len(residuals))
    kept = np.delete(kept, np.searchsorted(kept, best.outliers))
    rest = residuals[kept]
    shapes = {shape.name: shape for shape in best.shapes}
    for name in causes.names:
        if name == HEAP:
            lines.append(_heaps(causes.heaps, values, "residuals" if units else "values"))
        elif name == OUTLIERS:
            lines.append(_outliers(best, residuals, rest, values, rows, units))
        else:
            among = "among the others, " * (len(rest) < len(residuals) and bool(lines))
            lines.append(capitalized(among + _shape(shapes[name], rest, values[kept])))
    if causes.rival.names:
        lines.append(_rival(best, causes.rival))
    return lines


def _heaps(heaps: list[Heap], values: Floats, noun: str) -> str:
    first, *others = heaps[:_MOST_HEAPS]
    more = "".join(f", {heap.count:,} equal {values[heap.start]:.6g}" for heap in others)
    count = f"{len(heaps)} heaps" if others else "A heap"
    more += ", and so on" * (len(heaps) > _MOST_HEAPS)
    return f"{count}: {first.count:,} of the {noun} equal {values[first.start]:.6g}{more}."


def _outliers(
    best: Explanation,
    residuals: Floats,
    rest: Floats,
    values: Floats,
    rows: Sequence[str],
    units: str,
) -> str:
    _, mean, sd = standardize(rest[None])
    distances = np.abs(residuals[best.outliers] - mean) / sd
    order = np.argsort(-distances, kind="stable")
    several = len(order) > 1
    listed = ", ".join(f"{value:.{3 if units else 6}g}" for value in values[best.outliers[order]])
    kind = f"{units.lower()}{'s' * several} " if units else ""
    if not best.shapes:
        ending = ", which show no clear departure in shape"
    elif best.names[0] == LONG_TAILS:
        ending = ", which is far even for such tails"
    else:
        ending = ""
    return (
        f"{counted(len(order), 'outlier')}: {kind}"
        f"{listed} (row{'s' * several} {', '.join(rows[i] for i in order)}), "
        f"{'up to ' * several}{distances.max():,.1f} standard deviations from the other values"
        f"{ending}."
    )


def _shape(shape: Shape, rest: Floats, values: Floats) -> str:
    if shape.name == TWO_MODES:
        dip = np.quantile(values, shape.lower_share, method="hazen")
        digits = 2 + max(math.ceil(math.log10(abs(dip) / np.ptp(values) + 0.1)), 0)
        return (
            f"two modes, or more: the values thin out near {float(f'{dip:.{digits}g}'):.10g}, "
            f"with {shape.lower_share:.0%} of them below."
        )
    skewness, kurtosis = (
        value.item() for value in moments.shape(Sample(standardize(rest[None])[0]))
    )
    if shape.name in SKEWS:
        sign, tail = (1, "high") if shape.name == RIGHT_SKEW else (-1, "low")
        if sign * skewness <= 0:  # a few values on the short side can turn the moment round
            return (
                f"{shape.name} in the bulk, though not in the extremes (skewness {skewness:.2f})."
            )
        return (
            f"{grade(skewness, _SKEWNESS_GRADES, _STRENGTHS)} {shape.name} "
            f"(skewness {skewness:.2f}): {tail} values reach further than the others."
        )
    # Excess kurtosis cannot go below -2, so a short tail counts double.
    excess = kurtosis - 3
    size = max(excess if shape.name == LONG_TAILS else -2 * excess, 0)
    strength = grade(size, _KURTOSIS_GRADES, _STRENGTHS)
    return f"{strength} sign of {shape.name} (excess kurtosis {excess:.2f})."


def _rival(best: Explanation, rival: Explanation) -> str:
    def named(explanation: Explanation) -> str:
        outliers = "an outlier" if len(explanation.outliers) == 1 else OUTLIERS
        return " with ".join(outliers if name == OUTLIERS else name for name in explanation.names)

    alone = " alone" * (set(rival.names) < set(best.names))
    line = f"This sample cannot tell {named(best)} from {named(rival)}{alone}"
    return line + (", so remove no value on this evidence." if OUTLIERS in best.names else ".")
