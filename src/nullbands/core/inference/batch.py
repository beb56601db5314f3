"""Testing many samples: in blocks, on threads, each null calibrated once."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, Mask, slices
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.inference.calibrate import Judge, calibrate, failure_message, ready_judge
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.single import components_of
from nullbands.core.inputs.data import (
    count_present,
    find_fault,
    has_spread,
    refuse_missing,
    sorted_copy,
    too_few,
)
from nullbands.core.messages import UnusableSample, counted, listed, warn
from nullbands.core.nulls.base import Fit, Null, Trouble
from nullbands.core.nulls.normal import NormalModel
from nullbands.core.nulls.residuals import Piece
from nullbands.core.parallel import BLOCK_VALUES, run_blocks
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import parts_of

_SLOW_BLOCK_ROWS = 25
_MOST_COMPLAINTS = 6


@dataclass
class _Measured:
    """One test's statistics on rows that share a null, not yet calibrated."""

    rows: Ints
    test: Statistic
    null: Null
    values: list[Floats]
    components: dict[str, Floats]
    params: dict[str, Floats]
    description: str | list[str]


@dataclass
class _Counted:
    rows: Ints
    n: Ints


def _take_rows(values: NDArray[Any], part: slice) -> NDArray[Any]:
    """Rows by flat position, without copying a batch that cannot be reshaped in place."""
    if values.ndim <= 2:
        return np.atleast_2d(values)[part]
    return values[np.unravel_index(np.arange(part.start, part.stop), values.shape[:-1])]


def _measure_block(
    piece: Piece, tests: Sequence[Statistic], skipped: Mask, detailed: bool, block: slice
) -> list[_Measured | _Counted | Trouble]:
    found: list[_Measured | _Counted | Trouble] = []
    for part in slices(
        block.stop - block.start, 2 * CACHE_VALUES // max(piece.values.shape[-1], 1)
    ):
        part = slice(block.start + part.start, block.start + part.stop)
        rows = np.arange(part.start, part.stop) if piece.rows is None else piece.rows[part]
        raw = _take_rows(piece.values, part)
        if isinstance(piece.model, NormalModel) and (fit := piece.model.fit_unsorted(raw, tests)):
            found += [
                _Counted(rows, np.full(len(rows), fit.null.n)),
                *_measure([fit], rows, detailed),
            ]
            continue
        ordered = sorted_copy(raw)
        counts = count_present(ordered)
        found.append(_Counted(rows, counts))
        wanted = ~skipped[rows]
        for n in np.unique(counts[wanted]).tolist():
            possible = [test for test in tests if test.min_n <= n]
            here = wanted & (counts == n)
            usable = here & has_spread(ordered[:, :n]) if possible else np.zeros_like(here)
            for row in np.flatnonzero(here & ~usable):
                fault = find_fault(raw[row], ordered[row, :n], min(test.min_n for test in tests))
                found.append(Trouble(int(rows[row]), str(fault)))
            if len(possible) < len(tests):
                needed = max(test.min_n for test in tests)
                short = too_few(n, needed).replace("the test needs", "some of the tests need")
                found += [Trouble(int(row), short, fatal=False) for row in rows[usable]]
            if usable.any():
                chosen = ordered[:, :n] if usable.all() else ordered[usable, :n]
                found += _measure(piece.model.fits(chosen, possible), rows[usable], detailed)
    return found


def _measure(
    fits: Iterable[Fit | Trouble], rows: Ints, detailed: bool
) -> Iterator[_Measured | Trouble]:
    for fit in fits:
        if isinstance(fit, Trouble):
            yield Trouble(int(rows[fit.row]), fit.message, fit.fatal)
            continue
        for test in fit.tests:
            yield _Measured(
                rows[fit.rows],
                test,
                fit.null,
                [part.function(fit.sample) for part in parts_of(test)],
                components_of(test, fit.sample) if detailed else {},
                fit.params if detailed else {},
                fit.description if detailed else "",
            )


class _Ledger:
    """One test's results, filled in as groups of rows are judged."""

    def __init__(self, count: int, description: str) -> None:
        blank = partial(np.full, count, np.nan)
        self.statistic, self.pvalue = blank(), blank()
        self.components: dict[str, Floats] = defaultdict(blank)
        self.params: dict[str, Floats] = defaultdict(blank)
        self.null = np.full(count, description, dtype=object)
        self.judges: list[Judge] = []
        self.judge_of = np.full(count, -1)

    def record(self, judge: Judge, groups: list[_Measured]) -> None:
        rows = np.concatenate([group.rows for group in groups])
        values = [np.concatenate(part) for part in zip(*(g.values for g in groups), strict=True)]
        self.statistic[rows], self.pvalue[rows], parts = judge(values)
        for name, value in parts.items():
            self.components[name][rows] = value
        for group in groups:
            self.null[group.rows] = group.description
            for name, value in group.components.items():
                self.components[name][group.rows] = value
            for name, value in group.params.items():
                self.params[name][group.rows] = value
        self.judge_of[rows] = len(self.judges)
        self.judges.append(judge)

    def result(self, name: str, n: Ints, labels: Any) -> GoodnessOfFitResult:
        def by_sample(of: Callable[[Judge], Any], untested: Any) -> NDArray[Any]:
            return np.array([*map(of, self.judges), untested]).take(self.judge_of).reshape(n.shape)

        def one_if_alike(words: NDArray[Any]) -> Any:
            distinct = set(words.ravel()[self.judge_of >= 0].tolist()) or set(words.flat[:1])
            return str(next(iter(distinct), "none")) if len(distinct) <= 1 else words

        calibrations: tuple[Calibration, ...] = tuple(j.calibration for j in self.judges)
        return GoodnessOfFitResult(
            name,
            self.statistic.reshape(n.shape),
            self.pvalue.reshape(n.shape),
            n,
            one_if_alike(by_sample(lambda judge: judge.calibration.method, "none")),
            one_if_alike(self.null.reshape(n.shape)),
            by_sample(lambda judge: judge.calibration.floor, math.nan),
            {key: value.reshape(n.shape) for key, value in self.components.items()},
            {key: value.reshape(n.shape) for key, value in self.params.items()},
            by_sample(lambda judge: judge.n_failed, 0),
            calibrations,
            self.judge_of.reshape(n.shape),
            labels,
        )


def examine_many(
    request: Request, tests: Sequence[Statistic], *, detailed: bool = True
) -> tuple[list[GoodnessOfFitResult], list[Trouble]]:
    """A result for each test, and what went wrong with single samples."""
    data, settings = request.data, request.settings
    shape = data.values.shape[:-1] or (1,)
    n = np.zeros(math.prod(shape), dtype=np.intp)
    troubles: list[Trouble] = []
    by_null: dict[Null, dict[Statistic, list[_Measured]]] = defaultdict(lambda: defaultdict(list))
    for found in _measure_all(request, tests, len(n), detailed):
        if isinstance(found, Trouble):
            troubles.append(found)
        elif isinstance(found, _Counted):
            n[found.rows] = found.n
        else:
            by_null[found.null][found.test].append(found)

    settings.check_draws(
        sum(
            null.width
            for null, by_test in by_null.items()
            if any(ready_judge(null, test, request.method) is None for test in by_test)
        )
    )
    ledgers = {test: _Ledger(len(n), request.model.description) for test in tests}
    for null, by_test in by_null.items():
        rows = next(iter(by_test.values()))
        try:
            judges = calibrate(null, list(by_test), request.method, settings)
        except UnusableSample as error:
            message = f"could not be tested: {str(error).rstrip('.')}"
            troubles += [Trouble(int(row), message) for group in rows for row in group.rows]
            continue
        for judge, groups in zip(judges, by_test.values(), strict=True):
            ledgers[judge.test].record(judge, groups)
        if failed := max(judge.n_failed for judge in judges):
            message = failure_message(failed, settings)
            troubles += [Trouble(int(r), message, False) for group in rows for r in group.rows]
    results = [ledgers[test].result(test.name, n.reshape(shape), data.columns) for test in tests]
    return results, troubles


def _measure_all(
    request: Request, tests: Sequence[Statistic], count: int, detailed: bool
) -> Iterator[_Measured | _Counted | Trouble]:
    skipped = np.zeros(count, dtype=bool)
    if request.nan_policy != "omit":
        missing = request.missing_counts()
        if request.nan_policy == "raise" and missing.any():
            raise refuse_missing("x", int(missing.sum()))
        skipped = missing.ravel() > 0
    # Once glibc has freed an array this large, it keeps a block's scratch memory for the next
    # block. Faulting those pages in again was a quarter of the time.
    np.empty(BLOCK_VALUES)
    # An executor is for simulation: shipping the data to it would cost more than it saves.
    workers = None if isinstance(request.settings.workers, Executor) else request.settings.workers
    for piece in request.pieces(tests):
        if isinstance(piece, Trouble):
            yield piece
            continue
        fast = piece.model.gains_from_threads
        block_rows = (
            BLOCK_VALUES // 2 // max(piece.values.shape[-1], 1) if fast else _SLOW_BLOCK_ROWS
        )
        blocks = list(slices(math.prod(piece.values.shape[:-1]), block_rows))
        for found in run_blocks(
            partial(_measure_block, piece, list(dict.fromkeys(tests)), skipped, detailed),
            blocks,
            len(blocks),
            workers=workers if fast else workers or 1,
            progress=request.settings.progress if len(blocks) > 1 else False,
            label="Testing",
        ):
            yield from found


def warn_of(troubles: Sequence[Trouble], label: Callable[[int], Any], noun: str = "sample") -> None:
    """One warning that names the samples in trouble, those without a result first."""
    if not troubles:
        return
    rows_by_complaint: dict[tuple[bool, str], list[int]] = defaultdict(list)
    for trouble in sorted(troubles, key=lambda trouble: (not trouble.fatal, trouble.row)):
        rows_by_complaint[trouble.fatal, trouble.message].append(trouble.row)
    lines = []
    for (_, message), rows in list(rows_by_complaint.items())[:_MOST_COMPLAINTS]:
        names = listed([label(row) for row in rows[:5]] + rows[5:])
        lines.append(f"{f'Each of {noun}s' if rows[1:] else noun.capitalize()} {names} {message}.")
    if rest := [r for rows in list(rows_by_complaint.values())[_MOST_COMPLAINTS:] for r in rows]:
        lines.append(
            f"Also affected: {listed([label(r) for r in rest[:20]] + rest[20:], most=20)}."
        )
    if failed := len({trouble.row for trouble in troubles if trouble.fatal}):
        lines.insert(0, f"No result (NaN) for {counted(failed, noun)}.")
    warn(" ".join(lines))
