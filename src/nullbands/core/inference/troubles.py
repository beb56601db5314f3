"""Telling the user what went wrong with samples."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from nullbands.core.messages import Trouble, UnusableSample, counted, listed, warn

_MOST_COMPLAINTS = 6


def raise_or_warn(troubles: Sequence[Trouble], what: str) -> None:
    """For a single sample, which `what` names."""
    for trouble in sorted(dict.fromkeys(troubles), key=lambda trouble: not trouble.fatal):
        if trouble.fatal:
            raise UnusableSample(f"{what} {trouble.message}.")
        warn(f"{what} {trouble.message}.")


def warn_of(troubles: Sequence[Trouble], label: Callable[[int], Any], noun: str = "sample") -> None:
    """One warning that names the samples in trouble, those without a result first."""
    if not troubles:
        return
    rows_by_complaint: dict[tuple[bool, str], list[int]] = defaultdict(list)
    for trouble in sorted(
        set(troubles), key=lambda trouble: (not trouble.fatal, trouble.sample, trouble.message)
    ):
        rows_by_complaint[trouble.fatal, trouble.message].append(trouble.sample)
    lines = []
    for (_, message), rows in list(rows_by_complaint.items())[:_MOST_COMPLAINTS]:
        names = listed([label(row) for row in rows[:5]] + rows[5:])
        lines.append(f"{f'Each of {noun}s' if rows[1:] else noun.capitalize()} {names} {message}.")
    if rest := [r for rows in list(rows_by_complaint.values())[_MOST_COMPLAINTS:] for r in rows]:
        lines.append(
            f"Also affected: {listed([label(r) for r in rest[:20]] + rest[20:], most=20)}."
        )
    if failed := len({trouble.sample for trouble in troubles if trouble.fatal}):
        lines.insert(0, f"No result (NaN) for {counted(failed, noun)}.")
    warn(" ".join(lines))
