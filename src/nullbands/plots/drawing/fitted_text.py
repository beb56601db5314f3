"""Axis labels and titles that fit their Axes, whatever its size when it is drawn."""

import re
from collections.abc import Iterator
from typing import Any, Self

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.gridspec import GridSpecFromSubplotSpec
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from nullbands.plots.drawing.literal import LiteralText, make_literal
from nullbands.plots.drawing.ticks import label_extent

LEAST_SIZE = 6  # in points; what journals accept
_LEAST_SCALE = 0.7
_UNNOTICED = 0.88  # shrinking to this is better than other words
_LINE_COST = 0.17  # shrinking by this much is as bad as one more line
_BREAK_COST = 0.6  # of a break inside a word
_MARGINS = 5.5, 6.5  # in font sizes: what ticks and labels take of a panel's width and height
_SLACK = 0.97  # hinted text is not quite proportional to its size


class Words(str):
    """A wording that knows shorter ones, for small panels. Those of any string are just itself."""

    shorter: tuple[str, ...]

    def __new__(cls, full: str, *shorter: str) -> Self:
        words = super().__new__(cls, full)
        words.shorter = shorter
        return words


def wordings(words: str) -> list[str]:
    return [str(words), *(words.shorter if isinstance(words, Words) else ())]


def _pieces(line: str) -> list[str]:
    """A line may break after a space or an underscore, but "p = 0.2" stays together."""
    return re.split(r"(?<=[ _])(?![=<] )(?<![=<] )", line)


def wrapped(words: str, letters: int) -> str:
    """In even lines of at most so many letters, broken inside a word only if it needs more."""

    def filled(pieces: list[str], limit: int) -> list[str]:
        lines = [""]
        for piece in pieces:
            if lines[-1] and len((lines[-1] + piece).rstrip()) > limit:
                lines.append("")
            lines[-1] += piece
        return [line.rstrip() for line in lines]

    lines: list[str] = []
    for line in words.split("\n"):
        pieces = []
        for word in _pieces(line):
            pieces += [word] if len(word.rstrip()) <= letters else list(word)
        count = len(filled(pieces, letters))
        even = (filled(pieces, limit) for limit in range(len(line) // (count + 1), letters + 1))
        lines += next((each for each in even if len(each) <= count), filled(pieces, letters))
    return "\n".join(lines)


def size_in_points(owner: Any) -> tuple[float, float]:
    return owner.bbox.width * 72 / owner.figure.dpi, owner.bbox.height * 72 / owner.figure.dpi


def planned_size(owner: Axes | FigureBase) -> tuple[float, float]:
    """The size in points that a subplot will have once laid out, from its share of the figure."""
    spec = owner.get_subplotspec() if isinstance(owner, Axes) else None
    if spec is None or isinstance(grid := spec.get_gridspec(), GridSpecFromSubplotSpec):
        return size_in_points(owner)
    ratios: Any = grid.get_width_ratios(), grid.get_height_ratios()
    spans, whole = (spec.colspan, spec.rowspan), size_in_points(owner.figure)
    cell = [whole[i] * sum(ratios[i][k] for k in spans[i]) / sum(ratios[i]) for i in (0, 1)]
    width, height = (
        max(side - margin * mpl.rcParams["font.size"], side / 3)
        for side, margin in zip(cell, _MARGINS, strict=True)
    )
    return width, height


class FittedText(LiteralText):
    """Takes a shorter wording, a smaller size or more lines, so as to be no longer than its owner.

    If that is not enough, an axis label reaches into the corner between the two axes' labels.
    Words, a size or a place that the user sets are kept.
    """

    _wordings: tuple[str, ...] = ()
    _owner: Axes | FigureBase
    _along: int  # 0 across its owner, 1 up it
    _full_size: float
    _least_scale: float
    _fitted_size: float
    _centre = 0.5
    _fitted_for: tuple[Any, ...]

    def fit_to(self, owner: Axes | FigureBase, along: int, words: str) -> None:
        self.set_text(words)
        self.show(words)
        self._wordings, self._owner, self._along = tuple(wordings(words)), owner, along
        self._full_size = self._fitted_size = float(self.get_fontsize())
        self._least_scale = min(max(LEAST_SIZE / self._full_size, _LEAST_SCALE), 1)
        self._fitted_for = ()

    def _yield_to(self, words: Any) -> None:
        if self._wordings and self.get_fontsize() == self._fitted_size:
            self.set_fontsize(self._full_size)
        if self._wordings:
            self._move_to(0.5)
        self._wordings = ()
        super()._yield_to(words)

    def get_window_extent(self, renderer: Any = None, *args: Any, **kwargs: Any) -> Bbox:
        self._fit(renderer)
        return super().get_window_extent(renderer, *args, **kwargs)

    def draw(self, renderer: Any) -> None:
        self._fit(renderer)
        super().draw(renderer)

    def _fit(self, renderer: Any) -> None:
        if not (self._wordings and self.get_visible()):
            return
        if self.get_fontsize() != self._fitted_size:
            self._full_size, self._least_scale = float(self.get_fontsize()), 1
        whole, taken = max(size_in_points(self._owner)[self._along], 1), self._offset_length()
        room = _SLACK * max(whole - taken, whole / 3)
        if self._fitted_for == self._conditions(room, renderer):
            return
        self.set_fontsize(self._full_size)
        # A layout measures this text before the Axes has its final size, and leaves room for the
        # lines that it saw. So the words go by the panel's size, and only the type by the Axes'.
        overhang = self._overhang()
        planned = max(planned_size(self._owner)[self._along] - taken, room / 2)
        words, length = self._choose(planned, overhang, renderer)
        if length * _UNNOTICED > room:
            other, needed = self._choose(room, overhang, renderer)
            if (
                other.count("\n") == words.count("\n")
                or length * self._least_scale > room + overhang
            ):
                words, length = other, needed
        reach = room if length * _UNNOTICED <= room else room + overhang
        scale = max(min(reach / length, 1), self._least_scale)
        self.show(words)
        self.set_fontsize(scale * self._full_size)
        longest = reach / _SLACK  # hinting may round a smaller size up again
        while (
            scale < 1
            and scale * self._full_size > LEAST_SIZE
            and self._length(words, renderer) > longest
        ):
            scale = max(0.97 * scale, LEAST_SIZE / self._full_size)
            self.set_fontsize(scale * self._full_size)
        end = room / 2 + (whole - taken) / 2
        self._move_to(min((end - min(scale * length, room + overhang) / 2) / whole, 0.5))
        self._fitted_size, self._fitted_for = (
            float(self.get_fontsize()),
            self._conditions(room, renderer),
        )

    def _is_centred_label(self) -> bool:
        ax = self._owner
        is_label = isinstance(ax, Axes) and self is (ax.xaxis, ax.yaxis)[self._along].label
        return is_label and self.get_position()[self._along] == self._centre

    def _move_to(self, centre: float) -> None:
        if self._is_centred_label():
            self._centre = centre
            (self.set_x, self.set_y)[self._along](centre)

    def _offset_length(self) -> float:
        """A year or a power of ten may stand at the right end of a horizontal label's line."""
        if self._along or not isinstance(self._owner, Axes) or not self._is_centred_label():
            return 0
        offset = self._owner.xaxis.get_major_formatter().get_offset()
        return self._full_size * (label_extent(offset, "x") + 0.5) if offset else 0

    def _overhang(self) -> float:
        """The least that the other axis's ticks take, and below the Axes its label too."""
        if not isinstance(self._owner, Axes) or not self._is_centred_label():
            return 0
        other = (self._owner.yaxis, self._owner.xaxis)[self._along]
        if not (other.get_visible() and other.majorTicks[0].label1.get_visible()):
            return 0
        has_label = other.label.get_visible() and other.get_label_text()
        return self._full_size * (1.8 if self._along else 3 if has_label else 1.2)

    def _conditions(self, room: float, renderer: Any) -> tuple[Any, ...]:
        return (
            room,
            self._owner.figure.dpi,
            hash(self.get_fontproperties()),
            self.goes_to_pgf(renderer),
        )

    def _length(self, words: str, renderer: Any) -> float:
        self.show(words)
        box = LiteralText.get_window_extent(self, renderer)
        return max(float(box.size[self._along] * 72 / self._owner.figure.dpi), 1)

    def _choose(self, room: float, overhang: float, renderer: Any) -> tuple[str, float]:
        """The first wording that fits as it is, or else the last one wrapped; and its length."""
        for words in self._wordings:
            length = self._length(words, renderer)
            if length * max(_UNNOTICED, self._least_scale) <= room:
                return words, length

        room += overhang

        def options() -> Iterator[tuple[float, str, float]]:
            longest = max(map(len, words.split("\n")))
            for scale in (
                0.9 * self._least_scale,
                self._least_scale,
                (self._least_scale + 1) / 2,
                1,
                1.15,
            ):
                letters = max(int(longest * room / (length * scale)), 6)
                lines = wrapped(words, letters)
                breaks = any(
                    len(word.strip()) > letters for word in _pieces(words.replace("\n", " "))
                )
                needed = self._length(lines, renderer)
                fitting = min(room / needed, 1)
                too_small = 100 * max(self._least_scale - fitting, 0)
                yield (
                    too_small + _BREAK_COST * breaks + _LINE_COST * lines.count("\n") - fitting,
                    lines,
                    needed,
                )

        return min(options())[1:]


def fit_text(text: Text, words: str, owner: Axes | FigureBase, along: int = 0) -> Text:
    """Show `words`, which may be `Words`, within the owner's width or, `along` 1, its height."""
    fitted: FittedText = make_literal(text, FittedText)
    fitted.fit_to(owner, along, words)
    return fitted
