"""The names of a factor's levels along an axis, upright if they would not fit side by side."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator

from nullbands.plots.drawing.fitted_text import LEAST_SIZE, planned_size, wrapped
from nullbands.plots.drawing.literal import make_literal
from nullbands.plots.drawing.ticks import label_extent

_LONGEST = 14  # letters of an upright name


def name_places(ax: Axes, names: Sequence[str]) -> None:
    """At 0, 1, 2 and so on. Of too many to read, every second or third is named."""
    if not ax.xaxis.isDefault_majloc and not isinstance(ax.xaxis.get_major_formatter(), _Names):
        return
    width, height = planned_size(ax)
    size, room = ax.xaxis.majorTicks[0].label1.get_fontsize(), 0.9 * width / len(names)
    look: dict[str, Any] = {}
    stride = 1
    for letters in (max(map(len, names)), 12, 8):
        shown = [wrapped(name, max([letters, *map(len, name.split())])) for name in names]
        fitting = room / (max(label_extent(name, "x") for name in shown) + 0.3)
        if fitting >= max(0.75 * size, LEAST_SIZE) and max(n.count("\n") for n in shown) < 3:
            break
    else:
        fitting = max(min(room / 1.15, 0.85 * size), LEAST_SIZE)
        stride, look = math.ceil(1.15 * fitting / room - 1e-9), {"labelrotation": 90}
        shown = [
            _shortened(name, int(min(max(0.5 * height / fitting, 5), _LONGEST))) for name in names
        ]
    ax.xaxis.set_major_locator(FixedLocator(range(0, len(names), stride)))
    ax.xaxis.set_major_formatter(_Names(shown[::stride]))
    ax.tick_params("x", labelsize=min(size, fitting), **look)
    for text in ax.get_xticklabels():
        make_literal(text)


def _shortened(name: str, most: int) -> str:
    """Both ends are kept, since names of one family differ at either."""
    return name if len(name) <= most else f"{name[: most // 2]}..{name[2 - most + most // 2 :]}"


class _Names(FixedFormatter):
    """Marks the labels as ours."""
