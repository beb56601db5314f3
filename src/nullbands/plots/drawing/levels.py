"""The names of a factor's levels along an axis, upright if they would not fit side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator, Formatter, Locator, NullFormatter

from nullbands.core.arrays import Floats, floats
from nullbands.plots.drawing.fitted_text import LEAST_SIZE, planned_size, wrapped
from nullbands.plots.drawing.literal import make_literal
from nullbands.plots.drawing.ticks import label_extent

_SHORTEST, _LONGEST = 9, 14  # letters of an upright name


def places_on(ax: Axes, names: Sequence[str]) -> Floats | None:
    """Where the names belong, if an earlier plot has put levels on this axis."""
    labels = ax.xaxis.get_major_formatter()
    if not isinstance(labels, _Names):
        return None
    new = (name for name in names if name not in labels.places)
    places = labels.places | dict(zip(new, count(max(labels.places.values()) + 1)))
    return floats([places[name] for name in names])


def name_places(ax: Axes, names: Sequence[str], places: Any) -> None:
    """Beside those that it has. Of too many to read, every second or third is named."""
    if not ax.xaxis.isDefault_majloc and not isinstance(ax.xaxis.get_major_formatter(), _Names):
        return
    known = getattr(ax.xaxis.get_major_formatter(), "places", {})
    named = dict(zip(names, places, strict=True))
    known = {name: at for name, at in known.items() if at not in named.values()} | named
    names, places = sorted(known, key=known.__getitem__), sorted(known.values())
    width, height = planned_size(ax)
    at = ax.xaxis.get_transform().transform(floats(places))
    step = np.diff(at).min() if names[1:] else 1
    size, room = (
        float(ax.xaxis.majorTicks[0].label1.get_fontsize()),
        0.9 * width * step / (np.ptp(at) + step),
    )
    look: dict[str, Any] = {}
    stride = 1
    for letters in (max(map(len, names)), 12, 8, 1):
        shown = [wrapped(name, max([letters, *map(len, name.split())])) for name in names]
        fitting = room / (max(label_extent(name, "x") for name in shown) + 0.3)
        if fitting >= max(0.75 * size, LEAST_SIZE) and max(n.count("\n") for n in shown) < 3:
            break
    else:
        fitting = max(min(room / 1.15, 0.85 * size), LEAST_SIZE)
        stride, look = math.ceil(1.15 * fitting / room - 1e-9), {"labelrotation": 90}
        shown = [
            _shortened(name, int(min(max(0.5 * height / fitting, _SHORTEST), _LONGEST)))
            for name in names
        ]
    ax.xaxis.set_major_locator(FixedLocator(places[::stride]))
    ax.xaxis.set_major_formatter(labels := _Names(shown[::stride]))
    labels.places, labels.ticks = known, ax.xaxis.get_major_locator()
    ax.tick_params("x", labelsize=min(size, fitting), **look)
    for text in ax.get_xticklabels():
        make_literal(text)


def _shortened(name: str, most: int) -> str:
    """Both ends are kept, since names of one family differ at either."""
    return name if len(name) <= most else f"{name[: most // 2]}..{name[2 - most + most // 2 :]}"


class _Names(FixedFormatter):
    places: dict[str, float]  # of every name, in full
    ticks: Locator | None


class _AndOneMore(Locator):
    """Another locator's ticks up to `edge`, and then one at `place`."""

    def __init__(self, ticks: Locator, edge: float, place: float) -> None:
        self.ticks, self.edge, self.place = ticks, edge, place

    def __call__(self) -> list[float]:
        return [*(tick for tick in self.ticks() if tick < self.edge), self.place]


@dataclass(eq=False)
class _LastNamed(Formatter):
    labels: Formatter
    name: str

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.labels(x, pos)

    def format_ticks(self, values: list[float]) -> list[str]:
        return [*self.labels.format_ticks(values[:-1]), self.name]

    def get_offset(self) -> str:
        return self.labels.get_offset()


def name_beyond(ax: Axes, edge: float, place: float, name: str) -> None:
    """End the axis's own ticks at `edge`, and name one place beyond it."""
    axis = ax.xaxis
    if not isinstance(ticks := axis.get_major_locator(), _AndOneMore):
        axis.set_major_locator(_AndOneMore(ticks, edge, place))
        axis.set_major_formatter(_LastNamed(axis.get_major_formatter(), name))
        axis.set_minor_formatter(NullFormatter())
