"""The one path from samples to results: fit and measure in blocks, calibrate each null once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import CACHE_VALUES, Ints, Mask, slices
from nullbands.core.calibration.calibrate import calibrate, without_simulation
from nullbands.core.calibration.composite import components_of, function_of
from nullbands.core.inference.fits import Fit, fit_block, present_in
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.result_builder import Entry, ResultBuilder
from nullbands.core.inference.short_cuts import unsorted_fit
from nullbands.core.messages import Trouble, UnusableSample
from nullbands.core.models import protocols
from nullbands.core.models.base import Null, take
from nullbands.core.parallel import BLOCK_VALUES, run_blocks
from nullbands.core.statistics.curves import Curve
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import parts_of

_SLOW_BLOCK_SAMPLES = 25


@dataclass
class Measured:
    """Statistics that await their calibration. Only a single sample's `fits` are kept."""

    n: Ints
    entries: list[tuple[Null, Statistic, Entry]] = field(default_factory=list)
    troubles: list[Trouble] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)


def examine_many(
    request: Request, tests: Sequence[Statistic], *, detailed: bool = True
) -> tuple[list[GoodnessOfFitResult], list[Trouble]]:
    """A result for each test, and what went wrong with single samples."""
    measured = measure(request, tests, detailed)
    return conclude(request, tests, measured), measured.troubles


def measure(request: Request, tests: Sequence[Statistic], detailed: bool = True) -> Measured:
    values, settings = request.data.values, request.settings
    whole = Measured(np.zeros(math.prod(values.shape[:-1]), dtype=np.intp))
    skipped = request.skipped()
    # Once glibc has freed an array this large, it keeps a block's scratch memory for the next
    # block. Faulting those pages in again was a quarter of the time.
    np.empty(BLOCK_VALUES)
    # An executor is for simulation: shipping the data to it would cost more than it saves.
    workers = None if isinstance(settings.workers, Executor) else settings.workers
    fast = request.model.traits.gains_from_threads
    block_samples = BLOCK_VALUES // 2 // max(values.shape[-1], 1) if fast else _SLOW_BLOCK_SAMPLES
    blocks = list(slices(len(whole.n), block_samples))
    outcomes = run_blocks(
        partial(_measure_block, request, list(dict.fromkeys(tests)), skipped, whole.n, detailed),
        blocks,
        len(blocks),
        workers=workers if fast else workers or 1,
        progress=settings.progress if len(blocks) > 1 else False,
        label="Testing",
    )
    for found in outcomes:
        whole.entries += found.entries
        whole.troubles += found.troubles
        whole.fits += found.fits
    return whole


def _measure_block(
    request: Request,
    tests: Sequence[Statistic],
    skipped: Mask,
    n: Ints,
    detailed: bool,
    block: slice,
) -> Measured:
    """Fills in the block's own part of `n`."""
    values, measured = request.data.values, Measured(n)
    for part in slices(block.stop - block.start, 2 * CACHE_VALUES // max(values.shape[-1], 1)):
        rows = np.arange(block.start + part.start, block.start + part.stop)
        raw, wanted = _take_rows(values, rows), ~skipped[rows]
        if not wanted.all():
            n[rows] = np.count_nonzero(~np.isnan(raw), axis=1)
            if not wanted.any():
                continue
            raw, rows = raw[wanted], rows[wanted]
        quick = unsorted_fit(raw, request, tests)
        for found in [quick] if quick else fit_block(raw, request.model, request.seen, tests):
            if isinstance(found, Trouble):
                measured.troubles.append(replace(found, sample=int(rows[found.sample])))
                if found.fatal:
                    n[rows[found.sample]] = present_in(raw[found.sample], request.model).sum()
                continue
            n[rows[found.rows]] = found.sample.n
            measured.entries += _entries(found, rows[found.rows], detailed)
            measured.fits += [found] if request.data.single else []
    return measured


def _take_rows(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """Consecutive rows by flat position, without copying a batch that cannot be reshaped."""
    if values.ndim <= 2:
        return np.atleast_2d(values)[rows[0] : rows[-1] + 1]
    return values[np.unravel_index(rows, values.shape[:-1])]


def _entries(fit: Fit, rows: Ints, detailed: bool) -> Iterator[tuple[Null, Statistic, Entry]]:
    nulls = list(protocols.nulls(fit.model, fit.record, fit.params))
    estimates = fit.estimates if detailed else {}
    described = np.array(fit.descriptions if detailed else [fit.model.description])
    for test in fit.tests:
        values = [function_of(part)(fit.sample) for part in parts_of(test)]
        components = components_of(test, fit.sample) if detailed else {}
        for here, null in nulls:
            details = (
                take(components, here),
                take(estimates, here),
                described[here if len(described) > 1 else slice(1)],
            )
            yield null, test, Entry(rows[here], [value[here] for value in values], *details)


def conclude(
    request: Request, tests: Sequence[Statistic], measured: Measured
) -> list[GoodnessOfFitResult]:
    """Calibrate and judge. What goes wrong is added to the measured troubles."""
    by_null: dict[Null, dict[Statistic, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for null, test, entry in measured.entries:
        by_null[null][test].append(entry)
    simulated = [
        null
        for null, by_test in by_null.items()
        if any(without_simulation(null, test, request.method) is None for test in by_test)
    ]
    curves = [p.function for t in tests for p in parts_of(t) if isinstance(p.function, Curve)]
    extra = sum(curve.cost for curve in curves)
    settings = request.settings.within_budget([null.cost + extra * null.n for null in simulated])
    settings.check_draws(sum(null.width for null in simulated))

    builders = {
        test: ResultBuilder(test, len(measured.n), request.model.description) for test in tests
    }
    for null, by_test in by_null.items():
        rows = (row for entry in next(iter(by_test.values())) for row in entry.rows.tolist())
        observed = {
            part: values
            for test, entries in by_test.items()
            for part, values in zip(parts_of(test), entries[0].values, strict=True)
            if request.data.single
        }
        try:
            calibrations = calibrate(null, list(by_test), request.method, settings, observed)
        except UnusableSample as error:
            measured.troubles += [Trouble(row, str(error)) for row in rows]
            continue
        for calibration, (test, entries) in zip(calibrations, by_test.items(), strict=True):
            builders[test].record(calibration, entries)
        if failed := max(calibration.n_failed for calibration in calibrations):
            message = (
                f"was calibrated without {failed:,} of {settings.n_resamples:,} simulated "
                "samples, on which the fit failed (see n_failed)"
            )
            measured.troubles += [Trouble(row, message, fatal=False) for row in rows]
    n = measured.n.reshape(request.data.values.shape[:-1] or (1,))
    return [builders[test].result(n, request.data.columns) for test in tests]
