"""Cox's model, whichever library fitted it."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.data import Data
from nullbands.core.messages import UnusableSample, counted, listed
from nullbands.core.models.changing_effects import ChangingEffect
from nullbands.core.models.cox import Cox
from nullbands.core.readers.agreement import check_same_likelihood
from nullbands.core.statistics.probes import Probe

_FEWEST_EVENTS, _FEWEST_TIMES = 10, 3
_UNDETERMINED = 30.0  # a standard error of the log hazard ratio for one sd of a covariate
_MOST_STRATA = 50  # that are groups too, along which other things may vary


def refuse(kind: str, late_entry: bool, clusters: bool, weights: bool = False) -> None:
    found = {
        "late entry (left truncation, or time-varying covariates in start-stop rows)": late_entry,
        "clusters of dependent rows": clusters,
        "weights": weights,
    }
    for name in (name for name, present in found.items() if present):
        raise ValueError(f"This {kind} has {name}, which the check of Cox's model cannot simulate.")


def cox_data(
    kind: str,
    data: Data,
    event: Mask,
    covariates: dict[Any, Floats],
    fit: tuple[Floats, float],
    strata: Axis | None,
    efron: bool,
    way_out: str = "",
) -> Data:
    """`fit` is the library's coefficients and log partial likelihood."""
    times, rows = floats(data.values), data.observations
    exog, distinct = floats(list(covariates.values())).T, len(np.unique(times[event]))
    if not covariates:
        raise ValueError(f"This {kind} has no covariates, so it assumes nothing to test.")
    if event.sum() < _FEWEST_EVENTS or distinct < _FEWEST_TIMES:
        raise UnusableSample(
            f"This {kind} has {counted(int(event.sum()), 'event')} at {counted(distinct, 'time')}, "
            f"and the test needs at least {_FEWEST_EVENTS} at {_FEWEST_TIMES}."
        )
    time = Axis(np.empty(0), "Time" if data.name is None else data.name)
    effects: list[Probe] = [
        ChangingEffect(
            name=f"effect of {name} over time",
            form="effect over time",
            kind="changing effect",
            columns=_sources(name, exog[:, place], data),
            covariate=str(name),
            place=place,
            axis=time,
        )
        for place, name in enumerate(covariates)
    ]
    codes = None if strata is None else strata.codes
    offset = np.zeros(len(times)) if rows.offset is None else rows.offset
    model = Cox(times, event, exog, fit[0], codes, offset, efron, effects)
    check_same_likelihood(kind, model.likelihood, fit[1], way_out)
    sizes = model.covariance.diagonal() * exog.var(axis=0)
    if lost := list(compress(covariates, (sizes <= 0) | (sizes > _UNDETERMINED**2))):
        raise UnusableSample(
            f"This {kind} cannot estimate the effect of {listed(lost)}: it is constant in each "
            "stratum, repeats other covariates, or separates the events. Drop it, or make it "
            "the strata."
        )
    groups = strata if strata is not None and len(strata.levels) <= _MOST_STRATA else None
    return replace(data, model=model, event=floats(event), known=replace(rows, groups=groups))


def _sources(name: Any, column: Floats, data: Data) -> tuple[Any, ...]:
    """The user's columns that a covariate is made of."""
    for term in data.observations.terms:
        if term.design is not None and (term.design == column[:, None]).all(axis=0).any():
            return (name,) if name in term.columns else term.columns or (name,)
    return (name,)
