"""Which of a model's assumptions fail, where, by how much, and the usual remedy."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.diagnosis.chance import NullMoments
from nullbands.core.diagnosis.departure import departure
from nullbands.core.diagnosis.features import Shape, extra_zeros
from nullbands.core.diagnosis.influence import influence
from nullbands.core.inference.assumptions import FITTED, Layout, dispersion
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.verdict import Level, Sides, reconciled
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import counted, format_pvalue, row_labels
from nullbands.core.statistics.curves import Curve, Spread, Trend
from nullbands.core.wording.caption import joined
from nullbands.core.wording.explanation import capitalized, explain
from nullbands.core.wording.summary import null_sentence, reasons

_INFLUENTIAL = 0.5  # Cook's distance
_MOST_NAMED = 3
_NOTABLE_CORRELATION = 0.1


class Panel(NamedTuple):
    finding: Finding
    level: Level
    axis: Axis | None
    alpha: float  # of the whole figure

    def curve(self) -> tuple[Floats, Sides]:
        """The heights, and on which side of the band each lies."""
        function, calibration = self.finding.test.function, self.finding.calibration
        assert isinstance(function, Curve)
        assert calibration.envelope is not None
        heights = function(self.finding.sample)[0]
        lower, upper = calibration.envelope.limits(calibration.critical(self.level.alpha))
        return heights, reconciled(lower - heights, heights - upper)


def verdict(failed: list[str]) -> str:
    return f"fails in {joined(failed)}" if failed else "no departure detected"


def heading(name: object, found: str) -> str:
    model = "The model" if name is None else f"The model of {name}"
    return f"{model} {found}" if found.startswith("fails") else f"{model}: {found}"


def omissions(left_out: Mapping[str, str]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        by_reason.setdefault(reason, []).append(name)
    return [
        f"{capitalized(joined(names))} {'are' if names[1:] else 'is'} left out: {reason}."
        for reason, names in by_reason.items()
    ]


def describe(
    finding: Finding,
    layout: Layout,
    panels: Mapping[str, Panel],
    left_out: Mapping[str, str],
    confidence: float,
) -> list[str]:
    result, alpha = finding.result, 1 - confidence
    failed = [name for name, panel in panels.items() if panel.level.reject]
    found = verdict(failed) + ("" if failed else f" in {joined(list(panels), 'or')}")
    lines = [
        f"{heading(finding.request.data.name, found)} at the {100 * alpha:.3g}% level "
        f"({format_pvalue(result.pvalue, result.pvalue_floor, alpha)}, n = {result.n:,}).",
        null_sentence(finding),
    ]
    # In the order in which they are best mended.
    for name, tell in (
        ("trend", _trend),
        ("spread", _spread),
        ("order", _order),
        ("shape", _shape),
    ):
        if name in failed:
            lines.append(f"{name.capitalize()}: {' '.join(tell(panels[name], layout))}")
    if failed and _counts(layout) and {"shape", "spread"} & set(failed):
        lines += _zeros(finding, layout)
    lines += _what_comes_first(failed, panels, layout)
    if not failed:
        lines.append(
            f"This does not show that the model is right: with {counted(result.n, 'row')} a real "
            "fault can be missed. To look along one column, pass it as against."
        )
    return [*lines, *_influence(finding), *omissions(left_out)]


def _what_comes_first(failed: list[str], panels: Mapping[str, Panel], layout: Layout) -> list[str]:
    causes = [name for name in ("trend", "spread") if name in failed]
    if len(causes) == 2 and layout.tests_dispersion and panels["spread"].curve()[1][-1] > 0:
        return [
            "Too much variance can make the trend fail, and a missing curve adds variance. Allow "
            "for the variance first, and see whether the trend remains."
        ]
    if causes and failed[1:]:
        return [f"Mend the {causes[0]} first: it can make the other panels fail too."]
    return []


def _counts(layout: Layout) -> bool:
    return layout.fit.model.traits.discrete and not layout.fit.model.traits.binary


def _could_be_logged(layout: Layout) -> bool:
    is_logged = re.search(r"(?i)(?<![a-z])(log|ln)(?![a-z])", str(layout.request.data.name))
    return bool(layout.response.min() > 0) and not is_logged


def _number(value: float, span: float = math.inf) -> str:
    """Three digits, or as many as place it within a `span` far from 0."""
    digits = max(3, math.ceil(math.log10(abs(value) / span + 1)) + 2)
    whole = 10 ** (digits - 1) <= abs(value) < 1e9
    return f"{value:,.0f}" if whole else f"{value:,.{digits}g}"


def _where(axis: Axis, rows: Ints) -> str:
    values = axis.values[rows]
    name = "the column" if axis.name is None else str(axis.name)
    if axis.levels:
        return f"where {name} is {axis.levels[int(values[0])]}"
    ends, span = [values.min(), values.max()], np.nanmax(axis.values) - np.nanmin(axis.values)
    if axis.dates:
        unit = "D" if span > 10 else "m"
        times = (floats(ends) * 86400).astype("datetime64[s]")
        low, high = np.datetime_as_string(times, unit=unit)  # type: ignore[call-overload]
        return f"from {low} to {high}"
    low, high = (_number(end, span) for end in ends)
    name = "the fitted value" if name == FITTED else name
    return f"where {name} is {low if low == high else f'{low} to {high}'}"


def _rows_of(curve: Trend, first: int, last: int) -> Ints:
    """The rows under these points of a curve: enough of them, if it is smooth, for a mean."""
    smoother = curve.smoother
    edges = np.r_[smoother.starts, len(smoother.order)]
    while smoother.weights is not None and edges[last + 1] - edges[first] < edges[-1] / 8:
        first, last = max(first - 1, 0), min(last + 1, len(smoother.starts) - 1)
    return smoother.order[edges[first] : edges[last + 1]]


def _trend(panel: Panel, layout: Layout) -> Iterator[str]:
    curve, axis, (_, sides) = panel.finding.test.function, panel.axis, panel.curve()
    assert isinstance(curve, Trend)
    assert axis is not None
    starts = np.flatnonzero(np.diff(sides, prepend=9) | bool(axis.levels))
    ends = np.r_[starts[1:], len(sides)] - 1
    runs = [(first, last) for first, last in zip(starts, ends, strict=True) if sides[first]]
    clauses = []
    for first, last in runs[: _MOST_NAMED + 1]:
        rows, side = _rows_of(curve, int(first), int(last)), sides[first]
        gap = float(layout.residuals[rows].mean())
        # Among skewed responses, the mean can lie on the other side than most of them.
        size = _number(abs(gap)) if gap * side > 0 else "mostly"
        clauses.append(f"{size} {'above' if side > 0 else 'below'} the fit {_where(axis, rows)}")
    more = f"; and off in {len(runs) - len(clauses)} more places" * (len(runs) > len(clauses))
    yield f"the response averages {'; '.join(clauses)}{more}.".replace(
        "averages mostly", "is mostly"
    )
    if axis.name != FITTED:
        name = "the column" if axis.name is None else axis.name
        how = "" if axis.levels else ", as a curve if it is there already"
        yield f"Add {name} to the model{how}."
    elif layout.fit.model.traits.standardized:
        log = " or the logarithm of the response" * _could_be_logged(layout)
        yield f"That is a missing curve: try a squared term, a spline, an interaction{log}."
    else:
        yield "That is a missing curve: try a squared term, a spline or another link."


def _spread(panel: Panel, layout: Layout) -> Iterator[str]:
    curve, axis, (heights, sides) = panel.finding.test.function, panel.axis, panel.curve()
    envelope, model = panel.finding.calibration.envelope, layout.fit.model
    assert isinstance(curve, Spread)
    assert axis is not None
    assert envelope is not None
    ratios = heights / envelope.centre
    if curve.overall:
        overall, ratios, local = sides[-1], ratios[:-1], sides[:-1]
        if overall:
            yield from _overall(dispersion(panel.finding), overall > 0, _counts(layout))
            if not (local == -overall).any():
                return
    wide, narrow = (_rows_of(curve, int(k), int(k)) for k in (ratios.argmax(), ratios.argmin()))
    residuals, sizes = layout.residuals, panel.finding.sample.squares_in_row_order[0]
    if model.traits.standardized:
        most, least = (_number(np.sqrt(np.mean(residuals[rows] ** 2))) for rows in (wide, narrow))
        opening = "the residuals' sd is"
    else:
        most, least = (f"{np.sqrt(sizes[rows].mean()):.2g}" for rows in (wide, narrow))
        opening = "relative to the model's, the sd is"
    opening = capitalized(opening) if curve.overall and sides[-1] else opening
    yield f"{opening} {most} {_where(axis, wide)}, and {least} {_where(axis, narrow)}."
    grows = axis.name == FITTED and ratios.argmax() > ratios.argmin()
    if model.traits.binary:
        yield "For a 0/1 response that means wrong probabilities: try other terms or another link."
    elif not model.traits.standardized:
        yield "Try a family whose variance grows differently with the mean, or look for outliers."
    elif grows and _could_be_logged(layout):
        yield "It grows with the mean: try the logarithm of the response, a gamma GLM or weights."
    elif curve.smoother.weights is None:
        yield "Give each group a variance of its own (equal_var=False, or weights)."
    else:
        yield "Try weights, or standard errors that are robust to unequal variance."


def _overall(ratio: float, too_much: bool, counts: bool) -> Iterator[str]:
    yield f"the variance is {ratio:.2g} times what the model allows (the dispersion)."
    if not too_much:
        yield "The model's standard errors and intervals are too wide."
    elif counts:
        yield "Try a negative binomial (for trials, a beta-binomial), or missing terms."
    else:
        yield "The model's intervals are too narrow."


def _order(panel: Panel, layout: Layout) -> Iterator[str]:
    heights, sides = panel.curve()
    envelope, lags = panel.finding.calibration.envelope, np.flatnonzero(sides)
    assert envelope is not None
    named = [
        f"{heights[k]:z.2f} at lag {k + 1}"
        + f" (a correct model gives {usual:.2f})" * bool(abs(usual) >= _NOTABLE_CORRELATION)
        for k, usual in zip(lags[:_MOST_NAMED], envelope.centre[lags], strict=False)
    ]
    more = f" ({len(lags)} lags are outside)" * (len(lags) > _MOST_NAMED)
    yield f"the autocorrelation is {joined(named)}{more}."
    if layout.fit.model.traits.in_time_order:
        yield "Try more AR or MA terms, or seasonal ones."
    else:
        yield (
            "Standard errors are then wrong. For a series, try autoregressive errors; for rows "
            "that come in groups or sorted by a column, add that to the model."
        )


def _shape(panel: Panel, layout: Layout) -> Iterator[str]:
    finding, chance = panel.finding, NullMoments.of(panel.finding)
    found = departure(finding, chance, panel.alpha)
    first, *others = reasons(finding, chance, found, panel.alpha)
    yield from (first[0].lower() + first[1:], *others)


def _zeros(finding: Finding, layout: Layout) -> list[str]:
    if (zeros := extra_zeros(finding)) is None:
        return []
    return [f"{explain(Shape((zeros,)), None, '')[0]} Try a zero-inflated or hurdle model."]


def _influence(finding: Finding) -> list[str]:
    if (found := influence(finding)) is None:
        return []
    worst = np.argsort(-found.cook)[: min(np.count_nonzero(found.cook > _INFLUENTIAL), _MOST_NAMED)]
    if not worst.size:
        return []
    names = row_labels(finding.positions[worst], finding.request.data.index)
    return [
        f"{'Rows' if names[1:] else 'Row'} {joined(names)} {'are' if names[1:] else 'is'} "
        f"influential (Cook's distance {joined([f'{d:.2g}' for d in found.cook[worst]])}). That "
        "describes the fit and is no test."
    ]
