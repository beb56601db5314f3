"""The words of a plot's label, in ever shorter forms for ever smaller panels."""

from typing import ClassVar

from nullbands.core.messages import (
    format_level,
)
from nullbands.core.wording import caption as captions
from nullbands.plots.drawing.fitted_text import Words, wrapped
from nullbands.plots.tested import Tested

_NARROW_LABEL = 24  # letters in a line


def _parts(note: str) -> list[str]:
    """Narrow lines, broken between clauses where they can be."""
    first, *clauses = note.split(", ")
    lines = [first]
    for clause in clauses:
        if len(lines[-1]) + len(clause) + 2 <= _NARROW_LABEL:
            lines[-1] += f", {clause}"
        else:
            lines[-1:] = f"{lines[-1]},", clause
    return wrapped("\n".join(lines), _NARROW_LABEL + 1).split("\n")


class Labelled(Tested):
    _region: ClassVar[str] = "band"
    _joint: float | None = None  # the confidence that it shares with other panels

    def _regions(self) -> str:
        return self._region

    def _count_outside(self) -> tuple[int, int]:
        """How many points lie outside, and of how many."""
        raise NotImplementedError

    def _label(self, group: str | None, briefly: bool) -> tuple[Words, Words | None]:
        """The label, and the heading that it shares with the other groups on its Axes."""
        heading, least = None, self._pvalue_words() or self._count()
        if self._is_empty:
            words = [f"not tested, {self._why_empty}", "not tested"]
        elif briefly:
            words = [least]
        elif group is None:
            words = [*self._wordings(), least]
        else:
            named = f"{self._title} test, {self._named_region()}"
            own, shared = self._null_in_words(), self._null_without_values()
            notes = [note.replace(own, shared) for note in self._notes()]
            heading = Words(*("\n".join([named, *n]) for n in (notes, notes[-1:], [])), "")
            findings = ", ".join(filter(None, (self._pvalue_words(), self._count())))
            words = [", ".join([findings, *self._own_notes()]), findings, least]
        return Words(*(w if group is None else f"{group}: {w}" for w in words)), heading

    def _wordings(self) -> list[str]:
        """The label, ever shorter. The notes go last, since they say what was tested."""
        (test, count), notes, pvalue = self._verdict(), self._notes(), self._pvalue_words()
        notes = self._own_notes() + notes
        short = test if pvalue is None else f"{self._title} test: {pvalue}"
        parts = [part for note in notes if note != self._levels_note() for part in _parts(note)]
        labels = [[test, count, *notes], [short, count, *notes], [short, self._count(), *parts]]
        labels += [[short, *parts], [pvalue or self._count(), *parts]]
        return list(dict.fromkeys(map("\n".join, labels)))

    def _statistic_words(self) -> str | None:
        """The statistic, if a few words can say what it is. A bare one reads as a p-value."""
        return None

    def _count(self) -> str:
        outside, total = self._count_outside()
        return f"{outside:,} of {total:,} outside" if total > 1 else ("inside", "outside")[outside]

    def _named_region(self) -> str:
        level = (
            format_level(self.confidence)
            if self._joint is None
            else f"joint {format_level(self._joint)}"
        )
        return f"{level} {self._region}"

    def _verdict(self) -> tuple[str, str]:
        numbers = ", ".join(filter(None, (self._statistic_words(), self._pvalue_words())))
        return (
            f"{self._title} test{f': {numbers}' if numbers else ' of each sample'}",
            f"{self._count()} the {self._named_region()}",
        )

    def _levels_note(self) -> str:
        levels = sorted(level.confidence for level in self._levels)
        return f"{self._region}s at {', '.join(map(format_level, levels))}"

    def _notes(self) -> list[str]:
        notes = [self._levels_note()] if self._levels[1:] else []
        notes += [f"tolerance {self._tolerance:g}"] * bool(self._tolerance)
        null = self._null_in_words()
        return notes if null == "normal" else [*notes, null.removeprefix("normal, ")]

    def _own_notes(self) -> list[str]:
        """Remarks on this sample alone, which groups on one Axes do not share."""
        return []

    def _seen(self) -> str:
        return captions.points_outside(*self._count_outside())

    def __repr__(self) -> str:
        verdict = "not tested" if self._is_empty else "; ".join(self._verdict())
        return f"<{type(self).__name__}: {verdict}>"
