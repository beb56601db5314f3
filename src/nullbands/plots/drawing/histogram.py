"""A histogram under the fitted density."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from nullbands.core.arrays import Floats, floats
from nullbands.core.inference.finding import Finding
from nullbands.plots.drawing.style import Style


def _edges(ordered: Floats, step: float) -> Floats:
    """On rounded data each bin holds a whole number of steps, or the bars would form a comb."""
    count = int(np.clip(2 * len(ordered) ** (1 / 3) + 2, 5, 80))
    if not step:
        return floats(np.linspace(ordered[0], ordered[-1], count + 1))
    cells = round((ordered[-1] - ordered[0]) / step) + 1
    per_bin = max(round(cells / count), 1)
    return floats(ordered[0] + step * (per_bin * np.arange(-(-cells // per_bin) + 1) - 0.5))


def draw_histogram(ax: Axes, finding: Finding, style: Style) -> None:
    ordered = finding.ordered
    edges = _edges(ordered, finding.step)
    counts = np.diff(np.r_[0, np.searchsorted(ordered, edges[1:-1]), len(ordered)])
    ax.stairs(counts, edges, fill=True, color=style.color, alpha=0.45, linewidth=0)
    width = edges[1] - edges[0]
    bulk = finding.quantile(np.linspace(-3, 3, 101))
    x = np.union1d(np.linspace(edges[0] - width, edges[-1] + width, 201), bulk)
    x = x[(x >= edges[0] - width) & (x <= edges[-1] + width)]
    expected = finding.density(x) * width * len(ordered)
    expected[~(expected < 2 * counts.max())] = np.nan  # a pole must not flatten the bars
    ax.plot(x, expected, **style.line())
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
