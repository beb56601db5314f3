"""Text that shows as it was typed, whether matplotlib or LaTeX sets it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.artist import Artist
from matplotlib.legend import Legend
from matplotlib.offsetbox import TextArea
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

_TEX = str.maketrans(
    {sign: rf"\{sign}" for sign in "%&#_${}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\N{SUPERSCRIPT TWO}": r"\textsuperscript{2}",
        "\N{MINUS SIGN}": r"\ensuremath{-}",
        "\N{EN DASH}": r"\textendash{}",
        "\N{LEFTWARDS ARROW}": r"\ensuremath{\leftarrow}",
        "\N{RIGHTWARDS ARROW}": r"\ensuremath{\rightarrow}",
        "\N{SUBSCRIPT ZERO}": r"\textsubscript{0}",
        "\N{SUBSCRIPT ONE}": r"\textsubscript{1}",
    }
)
_PGF = "matplotlib.backends.backend_pgf"
_LAST_IN_LATEX = "\N{LATIN SMALL LETTER Y WITH DIAERESIS}"  # later letters need more packages


def for_tex(words: str) -> str:
    """Escaped, and with the runs of spaces and hyphens that TeX would merge kept apart."""
    return re.sub(r"([ -])(?=\1)", r"\1{}", words.translate(_TEX))


def _latex_can_set(words: str) -> bool:
    return max(for_tex(words), default="") <= _LAST_IN_LATEX


class LiteralText(Text):
    """Holds plain words, and escapes them only while LaTeX measures or sets them.

    Once the user sets other words, it is an ordinary Text again.
    """

    _markup: tuple[bool, bool] | None = None  # its own parse_math and usetex, while literal
    _is_pgf: bool | None = None
    _is_drawing = False

    def show(self, words: str) -> None:
        if self._markup is None:
            self._markup = self.get_parse_math(), self.get_usetex()
            self.set_parse_math(False)
            self.set_usetex(False)
        Text.set_text(self, str(words))

    def set_text(self, s: Any) -> None:
        if not self._is_drawing:  # older matplotlib sets the same words again while it draws
            self._yield_to(s)
        super().set_text(s)

    def _yield_to(self, words: Any) -> None:
        """Undo what is only meant for our own words."""
        if self._markup is not None and words != self.get_text():
            self.set_parse_math(self._markup[0])
            self.set_usetex(self._markup[1])
            self._markup = None

    def goes_to_pgf(self, renderer: Any) -> bool:
        """Without a renderer, matplotlib measures with the last one, or else the figure's."""
        if renderer is not None:  # by a method, since a file's renderer may be wrapped in another
            self._is_pgf = renderer.get_text_width_height_descent.__module__ == _PGF
        if self._is_pgf is None and self.figure is not None:
            return type(self.figure.canvas).__module__ == _PGF
        return bool(self._is_pgf)

    @contextmanager
    def typeset(self, renderer: Any) -> Iterator[None]:
        words, usetex, is_pgf = self.get_text(), self.get_usetex(), self.goes_to_pgf(renderer)
        if self._markup is None or not (is_pgf or (self._markup[1] and _latex_can_set(words))):
            yield
            return
        # A figure that is marked as changed while it is drawn would be drawn without end.
        callback, self.stale_callback = self.stale_callback, None
        markup, self._markup = self._markup, None
        Text.set_text(self, for_tex(words))
        self.set_usetex(markup[1])
        try:
            yield
        finally:
            Text.set_text(self, words)
            self.set_usetex(usetex)
            self._markup, self.stale_callback = markup, callback

    def get_window_extent(self, renderer: Any = None, *args: Any, **kwargs: Any) -> Bbox:
        with self.typeset(renderer):
            return super().get_window_extent(renderer, *args, **kwargs)

    def draw(self, renderer: Any) -> None:
        self._is_drawing = True
        try:
            with self.typeset(renderer):
                super().draw(renderer)
        finally:
            self._is_drawing = False


class LiteralAnnotation(LiteralText, Annotation):
    pass


def _recast(artist: Artist, kind: type[Artist]) -> None:
    """The one swap of a class. matplotlib makes titles, labels and legends itself, and has no hook
    between a layout's choice of renderer and its measuring of their words."""
    if not isinstance(artist, kind):
        artist.__class__ = kind


def make_literal(text: Text, kind: type[LiteralText] = LiteralText) -> Any:
    """Keep a user's words from being read as mathtext or TeX."""
    _recast(text, LiteralAnnotation if isinstance(text, Annotation) else kind)
    assert isinstance(text, LiteralText)
    text.show(text.get_text())
    return text


class _LiteralArea(TextArea):
    """A legend's entry, which measures its text without asking it."""

    def get_bbox(self, renderer: Any) -> Bbox:
        (text,) = self.get_children()
        assert isinstance(text, LiteralText)
        with text.typeset(renderer):
            return super().get_bbox(renderer)


def make_legend_literal(legend: Legend) -> None:
    for area in legend.findobj(TextArea):
        _recast(area, _LiteralArea)
        for text in area.findobj(Text):
            make_literal(text)
