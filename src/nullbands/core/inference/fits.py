"""From a block of observed samples to fits: each on the rows it has, as it was recorded."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from nullbands.core.arrays import Floats, Ints, Mask, count_present, floats, has_spread, sorted_copy
from nullbands.core.inputs.data import find_fault, too_few
from nullbands.core.messages import Trouble, UnusableSample
from nullbands.core.models import protocols
from nullbands.core.models.base import Model, fitted
from nullbands.core.recording import detection
from nullbands.core.recording.base import Params, Record, Recording, quantile
from nullbands.core.recording.detection import Seen
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.recording.grid import Grid, given_grid
from nullbands.core.recording.rounded import Rounded
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import step_limit
from nullbands.core.traits import Description

_TWO_CELLS_UP_TO = 60  # a coarse grid often leaves so small a sample two values
_NOT_ALLOWED_FOR = (
    "is rounded, which cannot be allowed for with this method, so the test may reject too often; "
    "use method='auto'"
)


@dataclass
class Fit:
    """Some `rows` of a block, fitted under one model and recording, for some of the tests."""

    rows: Ints
    tests: Sequence[Statistic]
    model: Model
    record: Record
    params: Params
    sample: Sample

    @property
    def estimates(self) -> Params:
        """What a result reports as `fit_params`."""
        shown = {name: value for name, value in self.params.items() if not name.startswith("_")}
        return shown | self.record.recording.estimates()

    @property
    def descriptions(self) -> list[Description]:
        """One for all the samples, or one for each."""
        return self.record.recording.described(self.model.description)

    @property
    def means(self) -> Floats:
        """The fitted mean of each observation of each sample."""
        return floats(
            np.broadcast_to(self.model.mean(self.params), (len(self.rows), self.record.n))
        )


def present_in(raw: NDArray[Any], model: Model) -> Mask:
    """The observations that have a value, and all that the model needs beside it."""
    present: Mask = ~np.isnan(raw)
    return present if model.traits.complete is None else present & model.traits.complete


def positions_of(values: NDArray[Any], model: Model, on_rows: Model) -> Ints:
    """The input position of each of a single sample's residuals, in row order."""
    present = np.flatnonzero(present_in(values, model))
    return present if on_rows.traits.kept is None else present[on_rows.traits.kept]


def fit_block(
    raw: NDArray[Any], model: Model, seen: Seen, tests: Sequence[Statistic]
) -> Iterator[Fit | Trouble]:
    """`raw` has a sample in each row, with NaN for missing values."""
    needed = min(test.min_n for test in tests)
    if isinstance(seen, Recording) and (fault := seen.fault()):
        yield from (Trouble(row, fault) for row in range(len(raw)))
        return
    for rows, points, present in _alike(raw, model):
        usable = np.zeros(len(rows), dtype=bool)
        if points.n >= needed:
            finite = np.isfinite(points.ordered[:, 0]) & np.isfinite(points.ordered[:, -1])
            usable = has_spread(points.ordered) if model.traits.identical else finite
        for position in np.flatnonzero(~usable):
            fault = find_fault(raw[rows[position]], points.ordered[position], needed)
            yield Trouble(int(rows[position]), str(fault))
        if not usable.any():
            continue
        if not usable.all():
            rows, points = rows[usable], points[usable]
        try:
            on_rows = (
                model.on_rows(present)
                if present is not None and isinstance(model, protocols.ChoosesRows)
                else model
            )
        except UnusableSample as error:
            yield from (Trouble(row, str(error)) for row in rows.tolist())
            continue
        for found in _with_enough_rows(on_rows, points, seen, tests):
            if isinstance(found, Trouble):
                yield replace(found, sample=int(rows[found.sample]))
            else:
                yield replace(found, rows=rows[found.rows])


def _alike(raw: NDArray[Any], model: Model) -> Iterator[tuple[Ints, Points, Mask | None]]:
    """Samples of one size; where the model tells rows apart, those with the same rows."""
    if model.traits.complete is not None or (model.traits.in_time_order and np.isnan(raw).any()):
        present = present_in(raw, model)
        by_pattern: dict[bytes, list[int]] = defaultdict(list)
        for row, pattern in enumerate(present):
            by_pattern[pattern.tobytes()].append(row)
        for alike in by_pattern.values():
            values = raw if present.all() else raw[alike][:, present[alike[0]]]
            yield np.array(alike), Points(values), present[alike[0]]
        return
    ordered = sorted_copy(raw)
    counts = count_present(ordered)
    if counts.min() == raw.shape[1]:
        yield np.arange(len(raw)), Points(raw, ordered), None
        return
    for n in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == n)
        values = raw[rows]
        yield rows, Points(values[~np.isnan(values)].reshape(len(rows), n), ordered[rows, :n]), None


def _with_enough_rows(
    model: Model, points: Points, seen: Seen, tests: Sequence[Statistic]
) -> Iterator[Fit | Trouble]:
    n = points.n if model.traits.kept is None else int(model.traits.kept.sum())
    possible, every = [test for test in tests if test.min_n <= n], np.arange(len(points))
    if not possible:
        message = too_few(n, min(test.min_n for test in tests))
        yield from (Trouble(row, message) for row in every.tolist())
        return
    if len(possible) < len(tests):
        message = too_few(n, max(test.min_n for test in tests))
        message = message.replace("the test needs", "some of the tests need")
        yield from (Trouble(row, message, fatal=False) for row in every.tolist())
    if isinstance(seen, Recording):
        yield from _fit(model, seen.record(points, model.traits.identical), every, possible)
    elif seen == "auto":
        yield from _rounded_where_it_matters(model, points, possible)
    elif seen == "warn":
        for found in _rounded_where_it_matters(model, points, possible):
            if isinstance(found, Fit) and found.record.recording is not EXACT:
                yield from (Trouble(row, _NOT_ALLOWED_FOR, False) for row in found.rows.tolist())
        yield from _fit(model, points, every, possible)
    else:
        yield from _rounded_as_given(model, points, seen, possible)


def _fit(
    model: Model, record: Record, rows: Ints, tests: Sequence[Statistic]
) -> Iterator[Fit | Trouble]:
    ok, params, sample = fitted(model, record)
    for position in np.flatnonzero(~ok):
        yield Trouble(
            int(rows[position]), protocols.why_unfitted(model, record[position : position + 1])
        )
    if ok.any():
        record = record if ok.all() else record[ok]
        yield from _with_cautions(Fit(rows[ok], tests, model, record, params, sample))


def _with_cautions(fit: Fit) -> Iterator[Fit | Trouble]:
    for caution in protocols.cautions(fit.model, fit.record, fit.params):
        yield replace(caution, sample=int(fit.rows[caution.sample]))
    yield fit


def _rounded_as_given(
    model: Model, points: Points, step: float, tests: Sequence[Statistic]
) -> Iterator[Fit | Trouble]:
    grid = given_grid(points.ordered, protocols.spread(model, points), step)
    yield from detection.off_the_given_grid(grid, step)
    for here, rounding in _roundings(model, points, grid, grid.step > 0):
        rows = grid.rows[here]
        record = rounding.record(points[rows], model.traits.identical, grid.cells[here])
        yield from _fit(model, record, rows, tests)


def _rounded_where_it_matters(
    model: Model, points: Points, tests: Sequence[Statistic]
) -> Iterator[Fit | Trouble]:
    """Each sample and test gets the exact null, unless a grid would spoil that test's size."""
    n, limits = points.n, np.array([step_limit(test, points.n) for test in tests])
    exact = np.ones((len(tests), len(points)), dtype=bool)
    # Two values fit any normal distribution, so that a plain sample of them would always pass.
    two_values = n <= _TWO_CELLS_UP_TO and not model.traits.plain_normal
    sd = protocols.spread(model, points)
    too_tied = np.zeros(len(points), dtype=bool)  # for an exact fit, as a group of equal values is
    if not model.traits.identical and (points.ordered[:, 1:] == points.ordered[:, :-1]).any():
        too_tied = ~model.fit(points)[1]
    any_step = model.traits.bounded or bool(too_tied.any())
    for grid in detection.grids_of(points.ordered, sd, limits.min(), any_step):
        plausible = detection.could_be_rounding(grid, n, two_values)
        allowed_for = np.zeros(len(grid.rows), dtype=bool)
        for here, rounding in _roundings(model, points, grid, plausible):
            record = rounding.record(
                points[grid.rows[here]], model.traits.identical, grid.cells[here]
            )
            ok, params, sample = fitted(model, record)
            allowed_for[here[ok]] = True
            if not ok.any():
                continue
            rows, record = grid.rows[here[ok]], record if ok.all() else record[ok]
            matters = sample.coarseness(model.traits.noise_autocorrelation) > limits[:, None]
            matters |= too_tied[rows]
            exact[:, rows] = ~matters
            for chosen, group in _by_choice(matters, tests):
                if chosen.all():
                    yield from _with_cautions(Fit(rows, group, model, record, params, sample))
                else:
                    yield from _fit(model, record[chosen], rows[chosen], group)
        uneven = _unsmeared_ties(model, points, grid, sd, limits.min())
        yield from detection.cautions(grid, allowed_for, n, model.description.reference, uneven)
    for chosen, group in _by_choice(exact, tests):
        rows = np.flatnonzero(chosen)
        yield from _fit(model, points if chosen.all() else points[rows], rows, group)


def _roundings(
    model: Model, points: Points, grid: Grid, chosen: Mask
) -> Iterator[tuple[Ints, Rounded]]:
    support = None
    if model.traits.bounded and model.traits.iid and model.traits.fixes_variance:
        eighths = quantile(model, {}, special.ndtri(np.linspace(0, 1, 9)))
        if np.isfinite(eighths).all() and np.ptp(np.diff(eighths)) < 1e-9 * np.ptp(eighths):
            support = eighths[0], eighths[-1]
    return detection.roundings_of(
        grid, chosen, model.traits.rounded_up & (points.ordered[:, 0] > 0), support
    )


def _unsmeared_ties(model: Model, points: Points, grid: Grid, sd: Floats, finest: float) -> Mask:
    """Of the grid's rows, those with uneven ties that their fitted values do not spread out."""
    uneven = grid.uneven.copy()
    for position in () if model.traits.identical else np.flatnonzero(uneven):
        row = grid.rows[position]
        ok, params, _ = fitted(model, points[row : row + 1])
        uneven[position] = (
            ok[0]
            and (means := model.mean(params)).shape[1] > 1
            and detection.unsmeared(points.ordered[row], means[0], sd[row], finest)
        )
    return uneven


def _by_choice(chosen: Mask, tests: Sequence[Statistic]) -> Iterator[tuple[Mask, list[Statistic]]]:
    """The tests that choose the same samples, from a row of choices for each test."""
    groups: dict[bytes, list[Statistic]] = defaultdict(list)
    for test, choice in zip(tests, chosen, strict=True):
        if choice.any():
            groups[choice.tobytes()].append(test)
    return ((np.frombuffer(choice, dtype=bool), group) for choice, group in groups.items())
