"""A sentence for each feature of a sample's shape."""

import bisect
import math
from typing import Any

from nullbands.core.diagnosis.explanations import OUTLIERS
from nullbands.core.diagnosis.features import Heaps, Modes, Moments, Outliers, Shape
from nullbands.core.diagnosis.shapes import LONG_TAILS, RIGHT_SKEW, SKEWS
from nullbands.core.messages import counted, row_labels

UNEXPLAINED = (
    "No simple shape explains it: look for a gap, a cluster or a sharp edge where the points leave "
    "the band."
)

# Upper ends of "slight" and "moderate": conventions for the wording, not tests.
_SKEWNESS_GRADES, _KURTOSIS_GRADES = (0.3, 1.0), (0.5, 2.0)
_STRENGTHS = ("slight", "moderate", "strong")
_MOST_HEAPS = 3


def grade(size: float, grades: tuple[float, float], words: tuple[str, str, str]) -> str:
    return words[bisect.bisect_left(grades, abs(size))]


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def explain(shape: Shape, index: Any, units: str) -> list[str]:
    """The leading feature first. `index` labels the rows, and `units` the values if not data."""
    lines: list[str] = []
    set_aside = any(feature.rows.size for feature in shape.features)
    for feature in shape.features:
        if isinstance(feature, Heaps):
            lines.append(_heaps(feature, "residuals" if units else "values"))
        elif isinstance(feature, Outliers):
            lines.append(_outliers(feature, shape, index, units))
        elif isinstance(feature, Modes | Moments):
            words = _modes(feature) if isinstance(feature, Modes) else _moments(feature)
            lines.append(capitalized("among the others, " * (set_aside and bool(lines)) + words))
    return lines + [_rival(shape)] * bool(shape.rivals)


def _heaps(heaps: Heaps, noun: str) -> str:
    (count, value), *others = list(zip(heaps.counts, heaps.values, strict=True))[:_MOST_HEAPS]
    more = "".join(f", {count:,} equal {value:.6g}" for count, value in others)
    more += ", and so on" * (len(heaps.counts) > _MOST_HEAPS)
    opening = f"{len(heaps.counts)} heaps" if others else "A heap"
    return f"{opening}: {count:,} of the {noun} equal {value:.6g}{more}."


def _outliers(outliers: Outliers, shape: Shape, index: Any, units: str) -> str:
    several = len(outliers.rows) > 1
    listed = ", ".join(f"{value:.{3 if units else 6}g}" for value in outliers.values)
    kind = f"{units.lower()}{'s' * several} " if units else ""
    others = [feature.name for feature in shape.features if isinstance(feature, Modes | Moments)]
    ending = ", which is far even for such tails" * (others[:1] == [LONG_TAILS])
    return (
        f"{counted(len(outliers.rows), 'outlier')}: {kind}"
        f"{listed} (row{'s' * several} {', '.join(row_labels(outliers.rows, index))}), "
        f"{'up to ' * several}{outliers.distance:,.1f} standard deviations from the other values"
        f"{ending if others else ', which show no clear departure in shape'}."
    )


def _modes(modes: Modes) -> str:
    digits = 2 + max(math.ceil(math.log10(abs(modes.dip) / modes.span + 0.1)), 0)
    return (
        f"two modes, or more: the values thin out near {float(f'{modes.dip:.{digits}g}'):.10g}, "
        f"with {modes.share_below:.0%} of them below."
    )


def _moments(moments: Moments) -> str:
    name, skewness, excess, _ = moments
    if name in SKEWS:
        sign, tail = (1, "high") if name == RIGHT_SKEW else (-1, "low")
        if sign * skewness <= 0:  # a few values on the short side can turn the moment round
            return f"{name} in the bulk, though not in the extremes (skewness {skewness:.2f})."
        return (
            f"{grade(skewness, _SKEWNESS_GRADES, _STRENGTHS)} {name} "
            f"(skewness {skewness:.2f}): {tail} values reach further than the others."
        )
    # Excess kurtosis cannot go below -2, so a short tail counts double.
    size = max(excess if name == LONG_TAILS else -2 * excess, 0)
    strength = grade(size, _KURTOSIS_GRADES, _STRENGTHS)
    return f"{strength} sign of {name} (excess kurtosis {excess:.2f})."


def _rival(shape: Shape) -> str:
    def named(names: list[str], count: int) -> str:
        return " with ".join("an outlier" if (n, count) == (OUTLIERS, 1) else n for n in names)

    best = [feature.name for feature in shape.features if not isinstance(feature, Heaps)]
    rival = named(list(shape.rivals), shape.rival_outliers)
    alone = " alone" * (set(shape.rivals) < set(best))
    line = f"This sample cannot tell {named(best, len(shape.outliers))} from {rival}{alone}"
    return line + (", so remove no value on this evidence." if OUTLIERS in best else ".")
