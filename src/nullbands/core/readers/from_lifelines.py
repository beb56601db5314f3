"""The parametric fitters of lifelines. Its regressions keep no covariates, so they need `data`."""

import importlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs import terms
from nullbands.core.inputs.containers import library_of
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import listed
from nullbands.core.models.family import Family
from nullbands.core.models.lifetimes import location_scale
from nullbands.core.models.likelihood.model import LikelihoodModel, LinearPredictor
from nullbands.core.readers.generalized import Rows
from nullbands.core.readers.likelihood import check_maximum
from nullbands.core.recording.censored import LEFT, RIGHT, Censored, Lifetimes

LIBRARIES = ("lifelines",)

# scipy's family; lifelines' parameters; and the power of sigma that the second of them is.
_FAMILIES = {
    "Weibull": (stats.weibull_min, ("lambda_", "rho_"), -1),
    "LogNormal": (stats.lognorm, ("mu_", "sigma_"), 1),
    "LogLogistic": (stats.fisk, ("alpha_", "beta_"), -1),
    "Exponential": (stats.expon, ("lambda_",), 0),
}
_SAME_TABLE = "Pass as data the very table that it was fitted to, and fit it with no penalizer."


def read_with_table(x: Any, data: Any) -> Data | None:
    """None unless `x` is a fit that may need the table."""
    return read(x, data=data) if type(x).__module__.startswith("lifelines.") else None


def read(fitter: Any, *, data: Any = None) -> Data:
    kind = type(fitter).__name__
    if kind not in READERS:
        raise TypeError(
            f"Of lifelines' fitters {listed(list(READERS), most=9)} are read, not {kind}."
        )
    if not hasattr(fitter, "log_likelihood_"):
        raise TypeError(f"This {kind} is not fitted; pass the result of .fit().")
    if _censoring(fitter, "interval"):
        raise ValueError(f"This {kind} has interval censoring; only right or left is supported.")
    if np.any(floats(getattr(fitter, "entry", None)) > 0):
        raise ValueError(f"This {kind} has late entry (left truncation), which is not supported.")
    return READERS[kind](fitter, data)


def _censoring(fitter: Any, side: str) -> bool:
    kinds = importlib.import_module("lifelines.utils").CensoringType
    return bool(getattr(kinds, f"is_{side}_censoring")(fitter))


def _repeated(rows: Observations, weights: Any) -> Observations:
    ones = np.ones(rows.length)
    fit = Rows(ones, ones, ones, ones, ones, None, rows).repeated(floats(weights), "The weights")
    return fit.observations.take(fit.used)


def _checked(
    fitter: Any, data: Data, event: Floats, predictors: list[LinearPredictor]
) -> tuple[Data, LikelihoodModel]:
    kind, side = type(fitter).__name__, LEFT if _censoring(fitter, "left") else RIGHT
    family = location_scale(_form(fitter)[0], {"loc": 0})
    assert family is not None
    failed = event == 1
    record = Lifetimes(Censored(data.values, failed, side, None), data.values[None], failed[None])
    model = LikelihoodModel(family, predictors, np.ones(record.n, dtype=bool))
    check_maximum(kind, model, record, fitter.log_likelihood_, _SAME_TABLE)
    return replace(data, event=event, side=side), model


def _form(fitter: Any) -> tuple[Any, tuple[str, ...], int]:
    return _FAMILIES[type(fitter).__name__.removesuffix("Fitter").removesuffix("AFT")]


def _read_univariate(fitter: Any, data: Any) -> Data:
    family, (first, *second), power = _form(fitter)
    rows = _repeated(Observations.of(len(fitter.durations), fit=fitter), fitter.weights)
    location = fitter.mu_ if first == "mu_" else np.log(getattr(fitter, first))
    values = [location, *(power * np.log(getattr(fitter, name)) for name in second)]
    times, event = (floats(a)[rows.positions] for a in (fitter.durations, fitter.event_observed))
    predictors = [LinearPredictor(coefficients=np.array([value])) for value in values]
    return _checked(
        fitter, Data.of(times, None, rows, Family(family, {"loc": 0})), event, predictors
    )[0]


def _read_regression(fitter: Any, table: Any) -> Data:
    kind, (_, names, power) = type(fitter).__name__, _form(fitter)
    if library_of(table) != "pandas":
        raise TypeError(
            f"A {kind} does not keep its covariates: pass the DataFrame that it was fitted to as "
            "a plot's data=, as in diagnose_model(fitter, data=table)."
        )
    if np.any(fitter.penalizer):
        raise TypeError(f"This {kind} is penalized, so it cannot be refitted. {_SAME_TABLE}")

    def column(name: Any) -> Floats:
        return np.ones(len(table)) if name is None else floats(table[name])

    try:
        frame = fitter.regressors.transform_df(table)[fitter.params_.index]
        times, event, weights = map(
            column, (fitter.duration_col, fitter.event_col, fitter.weights_col)
        )
    except Exception as error:  # whatever a formula raises
        raise ValueError(f"data lacks a column of this {kind} ({error}). {_SAME_TABLE}") from None
    distinct = frame.droplevel(0, axis=1).T.groupby(level=0, sort=False).first().T
    found = terms.of_matrix(distinct.to_numpy(), list(distinct.columns))
    rows = Observations.of(len(table), labels=table.index, table=table, fit=fitter, terms=found)
    rows = _repeated(rows, weights)
    predictors = [
        LinearPredictor(
            floats(frame[name])[rows.positions], None, sign * floats(fitter.params_[name])
        )
        for name, sign in zip(names, (1, power), strict=True)
    ]
    data = Data.of(times[rows.positions], fitter.duration_col, rows)
    data, model = _checked(fitter, data, floats(event != 0)[rows.positions], predictors)
    return replace(data, model=model)


READERS: dict[str, Callable[[Any, Any], Data]] = {
    **{f"{name}Fitter": _read_univariate for name in _FAMILIES},
    **{f"{name}AFTFitter": _read_regression for name in _FAMILIES if name != "Exponential"},
}
