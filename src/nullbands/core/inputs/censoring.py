"""The `event` option, and the recording of censored values."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats, has_spread
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.design import check_rows
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import format_step, warn
from nullbands.core.models.base import Model
from nullbands.core.models.lifetimes import for_lifetimes, takes_limits
from nullbands.core.recording import detection
from nullbands.core.recording.censored import FEWEST_FAILURES, RIGHT, Censored
from nullbands.core.recording.detection import Seen
from nullbands.core.recording.grid import given_grid
from nullbands.core.recording.rounded import Rounded
from nullbands.core.recording.transforms import IDENTITY
from nullbands.core.sample import standardize

_FINEST_STEP = 1e-4  # in sd
_HARMFUL_HEAP = 2.5  # ties at one value, in standard errors of its rank
_CROWD = 5  # failures within two steps of zero


def read_event(data: Data, event: Any, design: bool) -> Data:
    """A row with no flag becomes a missing value. With no row censored, nothing is changed."""
    if design:
        data.observations.check_order_is_known("exog and groups")
    if event is not None:
        if data.event is not None:
            raise ValueError("x says itself which values are censored; drop event.")
        if data.model is not None or data.residuals_of:
            raise ValueError(
                "This model was fitted with no regard to censoring. Pass its response with event "
                "and exog, and a dist such as 'norm' or 'weibull_min'."
            )
        if not data.single:
            raise ValueError(
                "Censored values are tested one sample at a time. Pass one column, or use "
                "facet_plot with a column's name as event."
            )
        flags = _read_flags(event, data)
        data = replace(data, values=np.where(np.isnan(flags), np.nan, data.values), event=flags)
    if data.event is None or np.any(data.event[~np.isnan(data.values)] == 0):
        return data
    return replace(data, event=None)


def with_censoring(data: Data, model: Model, seen: Seen) -> tuple[Model, Censored]:
    assert data.event is not None
    if model is not data.model:
        _check_model(model)
    present = ~np.isnan(data.values)
    present &= True if model.traits.complete is None else model.traits.complete
    values, failed = floats(data.values[present]), data.event[present] == 1
    grid = _grid_of(np.sort(values[failed])[None], data.side, model, seen, data.what)
    exog = None if model.traits.identical else _predictors(data.observations.take(present))
    if exog is not None and data.side == RIGHT and _are_a_floor(values, failed):
        warn(
            f"{data.what} is censored only below all its observed values, but event marks values "
            "that lie above their limits. For a floor, pass the negative of the response."
        )
    return for_lifetimes(model), Censored(values, failed, data.side, grid, exog)


def _are_a_floor(values: Floats, failed: Mask) -> bool:
    limits = values[~failed]
    return bool(len(limits) > 1 and failed.any() and limits.max() <= values[failed].min())


def _predictors(rows: Observations) -> Floats | None:
    """All on which the limits may depend."""
    factors = [rows.groups, *(term.axis for term in rows.terms if term.design is None)]
    named = {factor.name: factor for factor in factors if factor and factor.levels}.values()
    columns = [floats(each.codes[:, None] == np.arange(1, len(each.levels))) for each in named]
    columns += [term.design for term in rows.terms if term.design is not None]
    return np.hstack(columns) if columns else None


def _check_model(model: Model) -> None:
    if model.traits.discrete:
        raise ValueError(
            "Censoring needs a continuous dist. For times in whole periods, use one with "
            "resolution=1."
        )
    if not model.traits.independent:
        raise ValueError(
            "Censoring is supported for independent values, whose null repeats it; drop simulate "
            "or dependence."
        )
    if not takes_limits(model):
        raise ValueError(
            "Censoring goes with one distribution, with exog or groups that share a scale, or with "
            "a given distribution for each row; this model's fit would ignore it."
        )


def _read_flags(event: Any, data: Data) -> Floats:
    if isinstance(event, str):
        raise ValueError(
            f"event must have a flag for each row; got {event!r}. A column's name needs a plot's "
            "data=."
        )
    meaning = "event must be true or 1 where a time was observed, and false or 0 where censored"
    try:
        flags = floats(as_numbers(event, "event", booleans=True))
    except TypeError as error:
        found = str(error).partition(", not real")[0]
        raise TypeError(f"{meaning}; {found}. Compare it, as in event=status == 'dead'.") from None
    flags = flags[:, 0] if flags.shape[1:] == (1,) else flags
    if flags.ndim != 1:
        raise ValueError(f"event must have a flag for each row; got shape {flags.shape}.")
    check_rows("event", event, len(flags), data)
    if len(others := flags[(flags != 0) & (flags != 1) & ~np.isnan(flags)]):
        raise ValueError(
            f"{meaning}; it holds {others[0]:g}. Compare it with the code for a failure, as in "
            f"event=status == {others[0]:g}."
        )
    return flags


def _grid_of(failures: Floats, side: int, model: Model, seen: Seen, what: str) -> Rounded | None:
    """Of the failures alone: limits tie by design, and need not lie on it."""
    count, nearest = failures.shape[1], np.zeros(1, dtype=bool)
    if count < FEWEST_FAILURES or not has_spread(failures)[0]:
        return None
    sd = standardize(failures)[2]
    if isinstance(seen, float):
        grid = given_grid(failures, sd, seen)
        for trouble in detection.off_the_given_grid(grid, seen):
            raise ValueError(f"{what} {trouble.message}.")
        return next(detection.roundings_of(grid, grid.step > 0, nearest))[1]
    if not isinstance(seen, str):
        return None
    roundings = (
        rounding
        for grid in detection.grids_of(failures, sd, _FINEST_STEP, model.traits.bounded)
        for _, rounding in detection.roundings_of(grid, grid.step > 0, nearest)
    )
    found = next(roundings, None)
    if _has_heaps(side * failures[0]) or (
        model.traits.bounded and _crowds_zero(failures[0], found)
    ):
        warn(f"{what} {_about_heaps(found)}.")
    return found


def _has_heaps(failures: Floats) -> bool:
    counts = np.unique(failures, return_counts=True)[1]
    return bool(np.any(counts > _HARMFUL_HEAP * np.sqrt(counts.cumsum())))


def _crowds_zero(failures: Floats, grid: Rounded | None) -> bool:
    """Next to the support's edge, half a step is a large share of a time."""
    if grid is None or grid.transform != IDENTITY:
        return False
    return bool(np.count_nonzero(np.abs(failures) < 2.5 * grid.step.item()) >= _CROWD)


def _about_heaps(grid: Rounded | None) -> str:
    if grid is None:
        return (
            "has many tied failures on no even grid, and they can cause a rejection by "
            "themselves (resolution=None accepts the ties)"
        )
    step = format_step(grid.step.item())
    return (
        f"has so many tied failures that it matters how they were rounded. They are taken as "
        f"rounded to the nearest {step}; if they were rounded up, subtract half a step from them, "
        f"and if down, add it (resolution={step} confirms this)"
    )
