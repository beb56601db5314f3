"""Wording shared by errors, warnings and labels."""

import difflib
import inspect
import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from nullbands.core.arrays import Ints

_NOT_THE_USERS = ("nullbands", "contextlib")
_MISPLACED = {
    ("hue", "col", "row", "col_wrap"): "For subsets of a table, use facet_plot.",
    ("random_state", "seed"): "Pass the seed as rng.",
    ("ax",): "A class only computes; pass ax to its plot method.",
    ("sharex", "sharey"): "With facet_plot, pass it within facet_kws.",
}


class NullbandsWarning(UserWarning):
    """The class of every warning that nullbands gives.

    Examples
    --------
    >>> import warnings
    >>> import nullbands
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", nullbands.NullbandsWarning)
    ...     result = nullbands.normality_test([1, 2, 3] * 20)
    """


class UnusableSample(ValueError):
    """One sample cannot be tested. Among many samples it becomes a warning."""


@dataclass(frozen=True)
class Trouble:
    """What is wrong with one sample of a batch, in words that follow its name."""

    sample: int
    message: str
    fatal: bool = True


def warn(message: str) -> None:
    """Warn from the line of the user's code that called into the package.

    Python 3.12 can do so itself, with `skip_file_prefixes`.
    """
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, NullbandsWarning, stacklevel=level)


@contextmanager
def collecting_warnings(place: str, complaints: list[str]) -> Iterator[None]:
    """Add each warning to `complaints`, under the name of the panel that it is about."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    complaints += [f"[{place}] {w.message}" if place else str(w.message) for w in caught]


def unknown_keyword(name: str, valid: Iterable[str]) -> TypeError:
    hint = next((hint for names, hint in _MISPLACED.items() if name in names), "")
    if not hint and (nearest := difflib.get_close_matches(name, list(valid), cutoff=0.75)):
        hint = f"Did you mean {listed(nearest, 'or')}?"
    return TypeError(f"{name!r} is not a keyword of this function. {hint}".rstrip())


def unknown(
    kind: str, name: Any, valid: Iterable[Any], synonyms: Mapping[str, str] | None = None
) -> ValueError:
    """The error for a name that is not among the valid ones, with the nearest that are."""
    by_spelling = {str(option).lower(): option for option in valid} | dict(synonyms or {})
    typed = str(name).lower()
    nearest = difflib.get_close_matches(typed, by_spelling, cutoff=0.5)
    nearest = [typed] if typed in by_spelling else nearest
    nearest += [known for known in by_spelling if typed and known.startswith(typed)]
    if not nearest and len(by_spelling) <= 12:
        hint = f"Choose from {', '.join(map(repr, by_spelling.values()))}."
    else:
        nearest = nearest or difflib.get_close_matches(typed, by_spelling, cutoff=0)
        hint = f"Did you mean {listed(list(dict.fromkeys(map(by_spelling.get, nearest))), 'or')}?"
    return ValueError(f"Unknown {kind} {name!r}. {hint}")


def check_choice(kind: str, value: Any, valid: Collection[str]) -> None:
    if not isinstance(value, str) or value not in valid:
        raise unknown(kind, value, valid)


def listed(items: Sequence[Any], conjunction: str = "and", most: int = 5) -> str:
    words = [repr(item.item() if hasattr(item, "item") else item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if words[1:] else "".join(words)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_labels(rows: Ints, index: Any) -> list[str]:
    """What the user calls the rows at these positions of the input."""
    labels = rows.tolist() if index is None else [index[row] for row in rows.tolist()]
    parts = (label if isinstance(label, tuple) else (label,) for label in labels)
    return [", ".join(str(part).removesuffix(" 00:00:00") for part in each) for each in parts]


def format_pvalue(pvalue: float, floor: float, alpha: float | None = None) -> str:
    """Two digits, or as many as it takes to show on which side of `alpha` the p-value lies."""
    if pvalue <= floor:
        bound = f"{floor:.2g}"
        return f"p < {bound if float(bound) >= floor else f'{floor * 1.05:.2g}'}"
    digits = 2
    while alpha is not None and digits < 17:
        if (float(f"{pvalue:.{digits}g}") <= alpha) == (pvalue <= alpha):
            break
        digits += 1
    return f"p = {pvalue:#.{digits}g}"


def format_statistic(value: float) -> str:
    """Three digits, counted from 1 for a statistic, such as W, that lies just below it."""
    if 0.99 < value < 1 - 1e-12:
        return f"{value:.{len(str(int(1 / (1 - value)))) + 1}f}"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e7 else f"{value:#.3g}".rstrip(".")


def format_step(step: float) -> str:
    return f"{float(f'{step:.4g}'):g}"


def format_level(confidence: float) -> str:
    """As a percentage, with enough decimals for three digits of the level that it leaves."""
    decimals = max(2 - math.floor(math.log10(100 * (1 - confidence))), 1)
    return f"{100 * confidence:.{decimals}f}".rstrip("0").rstrip(".") + "%"
