"""The fitters of lifelines. Its regressions keep no covariates, so they need `data`."""

import importlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import as_factor
from nullbands.core.inputs.containers import library_of
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import listed
from nullbands.core.models.family import Family
from nullbands.core.models.lifetimes import location_scale
from nullbands.core.models.likelihood.model import LikelihoodModel, LinearPredictor
from nullbands.core.readers import cox
from nullbands.core.readers.from_statsmodels.formulas import formula_terms
from nullbands.core.readers.generalized import Rows
from nullbands.core.readers.likelihood import check_maximum
from nullbands.core.recording.censored import LEFT, RIGHT, Lifetimes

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
    if kind == "CoxTimeVaryingFitter":
        raise ValueError(f"This {kind} has time-varying covariates, which are not supported.")
    if kind not in READERS:
        raise TypeError(
            f"Of lifelines' fitters {listed(list(READERS), most=10)} are read, not {kind}."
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
    record = Lifetimes.of(data.values, event == 1, side)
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


def _columns(fitter: Any, table: Any) -> tuple[Any, Floats, Floats, Floats]:
    """The design, times, events and weights, in the order of the table."""
    kind = type(fitter).__name__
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
        frame = fitter.regressors.transform_df(table)
        times, event, weights = map(
            column, (fitter.duration_col, fitter.event_col, fitter.weights_col)
        )
    except Exception as error:  # whatever a formula raises
        raise ValueError(f"data lacks a column of this {kind} ({error}). {_SAME_TABLE}") from None
    return frame, times, event, weights


def _observations(fitter: Any, table: Any, frame: Any, scale: str = "") -> Observations:
    """With the terms of all its parameters, each of which has a formula or a list of columns."""
    rows = Observations.of(len(table), labels=table.index, table=table, fit=fitter)
    found: dict[Any, terms.Term] = {}
    for name, spec in fitter.regressors.mappings.items():
        if isinstance(spec, list):
            made = terms.of_matrix(frame[name].to_numpy(), list(frame[name].columns))
        else:
            design = floats(spec.get_model_matrix(table))
            made = tuple(formula_terms(spec, design, list(spec.column_names), rows))
        for term in made:
            earlier = found[term.name].places if term.name in found else ()
            found[term.name] = replace(term, places=(*earlier, int(name == scale)))
    return replace(rows, terms=tuple(found.values()))


def _read_cox(fitter: Any, table: Any) -> Data:
    kind = type(fitter).__name__
    if fitter.baseline_estimation_method != "breslow":
        raise TypeError(f"This {kind} has a parametric baseline, which is not supported.")
    frame, times, event, weights = _columns(fitter, table)
    late = fitter.entries is not None and fitter.entries.max() >= fitter.durations.min()
    cox.refuse(kind, late, fitter.cluster_col is not None, bool(np.any(weights != 1)))
    covariates = {name: floats(frame["beta_"][name]) for name in fitter.params_.index}
    data = Data.of(np.array(times), fitter.duration_col, _observations(fitter, table, frame))
    fit = floats(fitter.params_), fitter.log_likelihood_
    strata = as_factor(table[fitter.strata], "strata") if fitter.strata else None
    return cox.cox_data(kind, data, event != 0, covariates, fit, strata, True, _SAME_TABLE)


def _read_regression(fitter: Any, table: Any) -> Data:
    _, names, power = _form(fitter)
    frame, times, event, weights = _columns(fitter, table)
    frame = frame[fitter.params_.index]
    rows = _repeated(_observations(fitter, table, frame, names[1]), weights)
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
    "CoxPHFitter": _read_cox,
}
