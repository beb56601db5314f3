"""Rows that a fit has not seen, laid out as its own rows were."""

import importlib
import warnings
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting import links
from nullbands.core.inputs.containers import column_names, index_of, is_frame, is_table
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.inputs.observations import Observations
from nullbands.core.inputs.tables import as_pandas, select_column
from nullbands.core.messages import UnusableSample, warn
from nullbands.core.models.glm.continuous import Gaussian
from nullbands.core.models.held_out import TrainingError
from nullbands.core.readers.from_statsmodels import generalized
from nullbands.core.readers.from_statsmodels.common import (
    check_fit,
    formula_of,
    observations_of,
    root_of,
    terms_of,
)
from nullbands.core.readers.generalized import Rows

# What a model may have for each row, and its value where it has none.
_EXTRAS = {"offset": 0, "exposure": 0, "weights": 1, "var_weights": 1, "freq_weights": 1}


def read_new_rows(results: Any, new_data: Any) -> Data:
    model, kind = results.model, type(results.model).__name__
    if kind in ("ARIMA", "SARIMAX") and not model.simple_differencing:
        return _read_continuation(results, new_data)
    if kind not in (*generalized.READERS, "OLS", "WLS"):
        raise TypeError(
            f"new_data= does not take this {kind} fit. Pass the new responses as x, with the "
            "fit's distribution for each as dist, or responses simulated from it as draws."
        )
    check_fit(results)
    new, known = _laid_out(results, new_data)
    if np.array_equal(new.exog, model.exog) and np.array_equal(new.endog, model.endog):
        warn("new_data holds the rows that the model was fitted to. To check those, drop new_data.")
    rows, family = generalized.rows_and_family(results, new, known)
    uncertainty = 0.0
    if family.dispersion is None and family.dispersion_name == "alpha":
        family.dispersion = max(float(floats(results.params)[-1]), 1e-8)
        uncertainty = 0.0 if generalized.is_penalized(results) else floats(results.bse)[-1]
    elif family.dispersion is None and hasattr(results, "scale"):
        if not results.scale > 0:
            raise UnusableSample("The fit is perfect on its own rows, so it states no spread.")
        family.dispersion = float(results.scale)
        # A skewed family's squared residuals vary more than the normal's.
        skews = {"gamma": 1, "inverse Gaussian": 3 * np.mean(results.fittedvalues)}
        skew = results.scale * skews.get(family.name, 0)
        uncertainty = results.scale * np.sqrt(2 * (1 + skew) / results.df_resid)
    width, error = rows.exog.shape[1], None
    if family.dispersion is not None and not generalized.is_penalized(results):
        covariance = floats(results.cov_params())[:width, :width]
        if np.isfinite(covariance).all():
            error = TrainingError(rows.exog[rows.used] @ root_of(covariance), uncertainty)
    return rows.as_given(family, kind, error)


def _read_continuation(results: Any, new_data: Any) -> Data:
    """Each value that follows the series, against its forecast from one step before."""
    exog, y = new_data if isinstance(new_data, tuple) else (None, new_data)
    data = read_data(y, what="new_data")
    if not data.single:
        raise TypeError("For a series, new_data must be the values that follow it, or (exog, y).")
    y, n = floats(data.values), len(data.values)
    forecasts = results.extend(y, exog=None if exog is None else _numbers(exog, "exog"))
    errors, variances = forecasts.forecasts_error[0], forecasts.forecasts_error_cov[0, 0]
    known = replace(data.observations, fit=results, season=results.model.seasonal_periods or None)
    weights = np.where(np.isnan(y), 0, 1 / variances)
    rows = Rows(y, weights, np.empty((n, 0)), np.zeros(n), y - errors, data.name, known)
    data = rows.as_given(Gaussian(links.Power(1), rows.used_weights, 1.0), "one-step")
    assert data.model is not None
    data.model.traits = replace(data.model.traits, in_time_order=True)
    return data


def _laid_out(results: Any, new_data: Any) -> tuple[Any, Observations]:
    """The complete new rows, under the names that the model has for its own."""
    model, trained = results.model, observations_of(results)
    pair = isinstance(new_data, tuple) and len(new_data) == 2
    features = new_data[0] if pair else new_data
    table = as_pandas(features) if is_table(features) else None
    if table is None and (not pair or formula_of(model) is not None):
        raise TypeError(
            "new_data must be a table with the response and the predictors; or (X, y), where X "
            "is a table if the fit has a formula."
        )
    numbered = None if table is None else table.reset_index(drop=True)
    exog = _numbers(features, "X") if numbered is None else _exog(model, numbered)
    endog = _numbers(new_data[1], "y") if pair else _response(model, numbered)
    exog, n = exog.reshape(len(exog), -1), len(endog)
    if exog.shape != (n, model.exog.shape[1]):
        raise ValueError(
            f"new_data has {n:,} responses and a design of shape {exog.shape}, and the fit has "
            f"{model.exog.shape[1]} columns, counting any constant."
        )
    trials = endog.sum(axis=1) if endog.shape[1:] == (2,) else np.ones(n)
    new = {"endog": endog.reshape(n, -1)[:, 0] / np.maximum(trials, 1), "n_trials": trials}
    for name, neutral in _EXTRAS.items():
        own = getattr(model, name, None)
        of_irls = name == "weights" and type(model).__name__ != "WLS"
        unused = own is None or of_irls or np.all(own == neutral)
        new[name] = np.full(n, float(neutral)) if unused else _extra(name, own, trained, table)
    new["exog"], whole = exog, np.column_stack([exog, *new.values()])
    if np.isinf(whole).any():
        raise ValueError("new_data gives the model inf; set it to NaN to leave those rows out.")
    if not len(kept := np.flatnonzero(~np.isnan(whole).any(axis=1))):
        raise UnusableSample("new_data has no row with the response and all the predictors.")
    known = Observations.of(n, labels=index_of(features), table=table, fit=results).take(kept)
    known = replace(known, terms=terms_of(model, exog[kept], known))
    return SimpleNamespace(**{name: value[kept] for name, value in new.items()}), known


def _numbers(values: Any, what: str) -> Floats:
    return floats(as_numbers(values, f"{what} in new_data", booleans=True))


def _exog(model: Any, table: Any) -> Floats:
    if (spec := formula_of(model)) is not None:
        return _evaluated(spec, table)
    given = model.data.orig_exog
    if index_of(given) is None:
        raise TypeError("This model was fitted to arrays, so new_data must be arrays too: (X, y).")
    columns = []
    for name, own in zip(
        column_names(given) if is_frame(given) else [given.name], model.exog.T, strict=True
    ):
        constant = name not in table and np.ptp(own) == 0
        column = np.full(len(table), own[0]) if constant else select_column(table, name)
        columns.append(_numbers(column, f"Column {name!r}"))
    return np.column_stack(columns)


def _response(model: Any, table: Any) -> Floats:
    """statsmodels keeps no means to evaluate a formula's left side, so we check our own."""
    if formula_of(model) is None:
        names = model.endog_names
        return _numbers(select_column(table, names, several=True), f"The response {names!r}")
    code, frame = str(model.formula).partition("~")[0].strip(), as_pandas(model.data.frame)
    patsy, code = importlib.import_module("patsy"), f"Q({code[1:-1]!r})" if "`" in code else code
    names = patsy.EvalEnvironment([vars(np) | {"np": np, "numpy": np}])
    try:
        spec = patsy.dmatrix(f"0 + {code}", frame, names).design_info
    except patsy.PatsyError:
        pass
    else:
        own = _evaluated(spec, frame.reset_index(drop=True))[observations_of(model).positions]
        if np.allclose(own, floats(model.data.orig_endog).reshape(len(own), -1)):
            return _evaluated(spec, table)
    raise ValueError(f"The response {code} cannot be evaluated here. Pass new_data=(table, y).")


def _evaluated(spec: Any, table: Any) -> Floats:
    """A formula's columns, with NaN in the rows that it drops."""
    try:
        if hasattr(spec, "get_model_matrix"):
            with warnings.catch_warnings():  # formulaic would take a new level for the first
                warnings.filterwarnings("error", "Data has categories outside")
                found = spec.get_model_matrix(table, output="pandas")
        else:
            found = importlib.import_module("patsy").dmatrix(spec, table, return_type="dataframe")
    except Exception as error:  # each engine has classes of its own
        cause = str(error).partition("\n")[0]
        raise ValueError(f"The fit's formula cannot be applied to new_data: {cause}") from error
    return floats(found.reindex(table.index))


def _extra(name: str, own: Any, trained: Observations, table: Any) -> Floats:
    """From the column that gave the fit its own, or one of this name. Exposures are logarithms."""
    columns = [] if table is None else column_names(table)
    with np.errstate(all="ignore"):
        if name in columns:
            return (np.log if name == "exposure" else floats)(_numbers(table[name], name))
        shared = [] if trained.table is None else column_names(trained.table)
        for column in (column for column in columns if column in shared):
            if np.asarray(trained.table[column]).dtype.kind in "fiu":
                old = floats(trained.table[column])[trained.rows_of(trained.table[column], name)]
                for made in (floats, np.log, np.reciprocal):
                    if np.allclose(made(old), own, 1e-7, 0):
                        return made(_numbers(table[column], name))
    raise ValueError(f"The model was fitted with {name}=, so new_data needs a column {name!r}.")
