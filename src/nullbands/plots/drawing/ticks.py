"""Tick labels that keep clear of each other, whatever the Axes' size when it is drawn."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FixedFormatter,
    Formatter,
    LogFormatter,
    NullFormatter,
    ScalarFormatter,
)

from nullbands.core.arrays import Floats, Mask, floats

_DIGIT_WIDTH, _POINT_WIDTH, _LINE_HEIGHT = 0.64, 0.32, 1.2  # in font sizes, of a wide font
_GAPS = {"x": 0.5, "y": 0.1}
_MARKUP = re.compile(r"\\[a-zA-Z]+|[${}^]")


def label_extent(label: str, direction: str) -> float:
    """In font sizes. Estimated, since a formatter has no renderer to measure with."""
    lines = _MARKUP.sub("", label.replace(r"\times", "xx")).split("\n")
    if direction == "y":
        return _LINE_HEIGHT * len(lines)
    return max(sum(_POINT_WIDTH if c in ".,: " else _DIGIT_WIDTH for c in line) for line in lines)


def _spans(axis: Any, values: Floats, labels: list[str]) -> tuple[Floats, Mask]:
    """Where along the axis each label starts and ends, in font sizes; and which are shown."""
    scale, direction = axis.get_transform(), axis.axis_name
    low, high = scale.transform(floats(axis.get_view_interval()))
    shares = (scale.transform(values) - low) / (high - low)
    length = axis.axes.bbox.size["xy".index(direction)] * 72 / axis.axes.figure.dpi
    centres = shares * length / axis.majorTicks[0].label1.get_fontsize()
    halves = floats([label_extent(label, direction) + _GAPS[direction] for label in labels]) / 2
    shown = (np.abs(shares - 0.5) < 0.5 + 1e-9) & np.array(list(map(bool, labels)), dtype=bool)
    return np.column_stack([centres - halves, centres + halves]), shown


def _are_clear(spans: Floats) -> bool:
    spans = spans[np.argsort(spans.sum(axis=1))]
    return bool(np.all(spans[1:, 0] >= spans[:-1, 1]))


class SpacedFormatter(Formatter):
    """Another formatter's labels, with those that would collide left blank.

    It steps aside when the user chooses the ticks or turns their labels.
    """

    def __init__(self, labels: Formatter, ticks: Any, minor: bool) -> None:
        self.labels, self.ticks, self.minor = labels, ticks, minor

    def __getattr__(self, name: str) -> Any:
        """For `ticklabel_format`, and the other formatter's further settings."""
        if name.startswith("_") or name == "labels":
            raise AttributeError(name)
        return getattr(self.labels, name)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.labels(x, pos)

    def set_axis(self, axis: Any) -> None:
        super().set_axis(axis)
        self.labels.set_axis(axis)

    def set_locs(self, locs: list[float]) -> None:
        self.labels.set_locs(locs)

    def get_offset(self) -> str:
        return self.labels.get_offset()

    def format_data(self, value: float) -> str:
        return self.labels.format_data(value)

    def format_data_short(self, value: float) -> str:
        return self.labels.format_data_short(value)

    def format_ticks(self, values: list[float]) -> list[str]:
        axis: Any = self.axis
        labels = self.labels.format_ticks(values)
        if axis.get_major_locator() is not self.ticks or axis.majorTicks[0].label1.get_rotation():
            return labels
        spans, shown = _spans(axis, floats(values), labels)
        seen = np.flatnonzero(shown)
        kept = self._between_majors(spans, seen) if self.minor else _evenly(values, spans, seen)
        return ["" if shown[i] and i not in kept else label for i, label in enumerate(labels)]

    def _between_majors(self, spans: Floats, seen: Any) -> list[int]:
        axis: Any = self.axis
        majors = floats(axis.get_majorticklocs())
        taken, shown = _spans(axis, majors, axis.get_major_formatter().format_ticks(majors))
        taken, kept = taken[shown], []
        for position in seen:
            if _are_clear(more := np.vstack([taken, spans[position]])):
                taken = more
                kept.append(position)
        return kept


def _evenly(values: list[float], spans: Floats, seen: Any) -> list[int]:
    """Every label, or every second or third: through zero if that leaves two, or else the most."""
    if _are_clear(spans[seen]):
        return list(seen)
    for stride in range(2, len(seen) + 1):
        choices = [seen[first::stride] for first in range(stride)]
        if clear := [choice for choice in choices if _are_clear(spans[choice])]:
            return list(
                max(clear, key=lambda c: (len(c) > 1, any(values[i] == 0 for i in c), len(c)))
            )
    return []


def _is_default(axis: Axis) -> bool:
    """The formatter is asked too, since a twin shares its date ticks and not its units."""
    plain = isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter | SpacedFormatter)
    return plain and axis.isDefault_majloc and not axis.have_units()


def _chosen_by_user(axis: Axis) -> list[tuple[Callable[[Any], None], Any]]:
    """Each setter of ticks, labels or limits that the user has called, and what it was given."""
    ticks, labels = axis.get_major_locator(), axis.get_major_formatter()
    is_ours = hasattr(labels, "ticks")  # our formatters note the ticks that they were made for
    ax: Any = axis.axes
    name = "xy"[axis is ax.yaxis]
    settings: list[tuple[Any, Any, bool]] = [
        (
            axis.set_major_locator,
            ticks,
            axis.isDefault_majloc or getattr(labels, "ticks", 0) is ticks,
        ),
        (axis.set_major_formatter, labels, axis.isDefault_majfmt or is_ours),
        (axis.set_minor_locator, axis.get_minor_locator(), axis.isDefault_minloc),
        (
            getattr(ax, f"set_{name}lim"),
            tuple(axis.get_view_interval()),
            getattr(ax, f"get_autoscale{name}_on")(),
        ),
    ]
    return [(setter, value) for setter, value, is_free in settings if not is_free]


@contextmanager
def spacing_ticks(ax: Axes) -> Iterator[None]:
    """Space the labels of default ticks, and of those that the block sets. The user's own stay."""
    axes: list[Axis] = [ax.xaxis, ax.yaxis]
    before = [(axis.get_major_locator(), _chosen_by_user(axis)) for axis in axes]
    yield
    for axis, (earlier, chosen) in zip(axes, before, strict=True):
        for setter, value in chosen:
            setter(value)
        ticks, is_users = (
            axis.get_major_locator(),
            axis.get_major_formatter() in [v for _, v in chosen],
        )
        if is_users or (ticks is earlier and not _is_default(axis)):
            continue
        for minor, labels, set_labels in (
            (False, axis.get_major_formatter(), axis.set_major_formatter),
            (True, axis.get_minor_formatter(), axis.set_minor_formatter),
        ):
            if isinstance(labels, SpacedFormatter):
                labels.ticks = ticks
            elif not isinstance(labels, NullFormatter | FixedFormatter):
                set_labels(SpacedFormatter(labels, ticks, minor))


def mark_dates(ax: Axes, zone: Any = None) -> None:
    untyped: Any = dates
    locator = untyped.AutoDateLocator(zone, minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(untyped.ConciseDateFormatter(locator, tz=zone))
