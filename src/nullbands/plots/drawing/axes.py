"""Borrowing the user's Axes, and labelling it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axes import Axes
from matplotlib.text import Text


@contextmanager
def drawing_on(ax: Axes | None) -> Iterator[Axes]:
    """Yield `ax` or the current Axes. On an error, take back what was drawn or created."""
    new_figure = new_axes = False
    if ax is None:
        import matplotlib.pyplot as plt

        new_figure = not plt.get_fignums()
        new_axes = not plt.gcf().axes
        ax = plt.gca()
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    before, limits = set(ax.get_children()), ax.dataLim.frozen()
    try:
        yield ax
    except BaseException:
        for artist in set(ax.get_children()) - before:
            artist.remove()
        ax.dataLim.set(limits)
        if new_figure:
            plt.close()
        elif new_axes:
            ax.remove()
        raise


def shares_an_axis(ax: Axes) -> bool:
    groups = (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    return any(len(group.get_siblings(ax)) > 1 for group in groups)


def as_typed(text: Text) -> Text:
    """Keep a user's words from being read as mathtext or TeX."""
    if "$" in text.get_text():
        text.set_parse_math(False)
    if text.get_usetex():
        text.set_usetex(False)
    return text


def label_axes(ax: Axes, xlabel: str, ylabel: str) -> None:
    as_typed(ax.set_xlabel(xlabel))
    as_typed(ax.set_ylabel(ylabel))


def with_name(words: str, name: Any) -> str:
    return words if name is None else f"{name}: {words[0].lower()}{words[1:]}"
