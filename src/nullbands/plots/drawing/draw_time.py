"""Work that waits until an Axes has its final size and limits."""

from collections.abc import Callable
from enum import IntEnum

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase

Step = Callable[[Axes, RendererBase], None]


class Stage(IntEnum):
    """Each keeps clear of what the earlier ones have placed."""

    MARKERS = 0
    VERDICT = 1
    NAMES = 2


class _Arranger(Artist):
    """Shows nothing, and is drawn before all else in its Axes."""

    def __init__(self) -> None:
        super().__init__()
        self.steps: dict[Step, Stage] = {}
        self.set(zorder=-1e9, in_layout=False, label="_arranger")

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        for step in sorted(self.steps, key=self.steps.__getitem__):
            step(self.axes, renderer)


def at_draw_time(ax: Axes, stage: Stage, step: Step) -> None:
    """Run `step` once each time that `ax` is drawn. It must pickle, as the figure does."""
    arranger = next((artist for artist in ax.artists if isinstance(artist, _Arranger)), None)
    if arranger is None:
        ax.add_artist(arranger := _Arranger())
    arranger.steps[step] = stage
