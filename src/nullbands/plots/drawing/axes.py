"""Borrowing the user's Axes, and labelling it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, cast

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import to_rgb
from matplotlib.figure import FigureBase
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, MaxNLocator

from nullbands.plots.drawing.fitted_text import Words, fit_text, wordings

_INSET_LABEL = "_nullbands"
_PLAIN_SIGNS = str.maketrans("\N{MINUS SIGN}", "-", "\N{LEFTWARDS ARROW}\N{RIGHTWARDS ARROW}")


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
    view = ax.get_xlim(), ax.get_ylim()
    try:
        yield ax
    except BaseException:
        for artist in set(ax.get_children()) - before:
            artist.remove()
        ax.dataLim.set(limits)
        ax.set_xlim(view[0], auto=None)
        ax.set_ylim(view[1], auto=None)
        if new_figure:
            plt.close()
        elif new_axes:
            ax.remove()
        raise


def shares_an_axis(ax: Axes) -> bool:
    groups = (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    return any(len(group.get_siblings(ax)) > 1 for group in groups)


def own_scales(ax: Axes) -> Axes:
    """`ax`, or an inset that fills it if it is the bare twin on a PairGrid's diagonal.

    That twin shares its column's horizontal axis, which is in the units of the data.
    """
    if ax.axison or not shares_an_axis(ax):
        return ax
    for child in ax.get_children():
        if isinstance(child, Axes) and child.get_label() == _INSET_LABEL:
            return child
    inset = ax.inset_axes((0, 0, 1, 1), label=_INSET_LABEL)
    inset.set_axis_off()
    return inset


def label_axes(ax: Axes, xlabel: str, ylabel: str) -> None:
    """As in seaborn, a label that is already there stays. Either may be `Words`."""
    if not ax.get_xlabel():
        fit_text(ax.set_xlabel(xlabel), xlabel, ax, 0)
    if not ax.get_ylabel():
        fit_text(ax.set_ylabel(ylabel), ylabel, ax, 1)


def titles_of(ax: Axes) -> list[Text]:
    """Those that have words, at whichever side the style puts them."""
    texts = (child for child in ax.get_children() if isinstance(child, Text))
    return [text for text in texts if text.get_text() and text not in ax.texts]


def title_panel(ax: Axes, words: str, **kws: Any) -> None:
    fit_text(ax.set_title(words, loc="left", fontsize="medium", **kws), words, ax)


def alarm_color(outside: Collection) -> Any:
    return to_rgb(next(iter(outside.get_facecolor()), "C3"))  # type: ignore[arg-type]


def frame_panel(ax: Axes, color: Any) -> None:
    ax.spines[:].set(visible=True, color=color, linewidth=2 * mpl.rcParams["axes.linewidth"])


def title_figure(figure: FigureBase, words: str) -> None:
    fit_text(figure.suptitle(words), words, figure)


def with_signs(*words: str) -> Words:
    """Our own wordings, never a user's, without the signs that the font is said to lack."""
    has_signs = mpl.rcParams["axes.unicode_minus"]
    return Words(*(each if has_signs else each.translate(_PLAIN_SIGNS) for each in words))


def with_name(words: str, name: Any) -> str:
    """The user's name stays in every wording, on a line of its own if need be."""
    if name is None:
        return words
    ours = [each[0].lower() + each[1:] for each in wordings(words)]
    named = [f"{name}:{gap}{each}" for each in ours for gap in " \n"]
    return Words(*named[:-1])


def limit_ticks(ax: Axes, flat: bool) -> None:
    """Fewer than matplotlib's nine: their labels are most of the time that drawing takes."""
    if flat and ax.get_yscale() == "linear":
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
    for axis in (ax.xaxis, ax.yaxis):
        locator, untouched = axis.get_major_locator(), AutoLocator()
        untouched.set_axis(axis)
        if type(locator) is AutoLocator and all(  # else the user has called locator_params
            list(locator.tick_values(0, top)) == list(untouched.tick_values(0, top))
            for top in (9, 10)
        ):
            locator.set_params(nbins=min(max(axis.get_tick_space(), 1), 6))


class CaptionedAxes(Axes):
    """For type checkers: the caller's own Axes, with one more attribute."""

    caption: Callable[[], str]


def captioned(ax: Axes, words: str) -> CaptionedAxes:
    found = cast(CaptionedAxes, ax)
    found.caption = partial(str, words)  # which pickles with the figure
    return found
