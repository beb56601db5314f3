"""What the readers of statsmodels share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import as_axis
from nullbands.core.inputs.containers import column_names, index_of, is_frame, is_table, type_name
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.readers.from_statsmodels.formulas import formula_terms

Readers: TypeAlias = dict[str, Callable[[Any], Data]]  # by the name of the model's class


# A fitted normal would absorb the residuals' scale, and with it any overdispersion.
_SIMULATE = (
    "pass standardized residuals as an array with simulate=f, dist=scipy.stats.norm() and "
    "test='envelope', where f(rng, size) returns those of refits to simulated data."
)


def unsupported(kind: str) -> TypeError:
    return TypeError(f"There is no built-in null for this {kind} model. To test it, {_SIMULATE}")


def refusal(reason: str, way_out: str) -> TypeError:
    """For a fit that has no likelihood to check."""
    return TypeError(f"{reason} {way_out} For a null of your own, {_SIMULATE}")


def check_has_data(results: Any) -> None:
    if results.model.endog is None:
        kind = type(results.model).__name__
        raise ValueError(f"This {kind} result has had its data removed; fit the model again.")


def check_fit(results: Any) -> None:
    check_has_data(results)
    if not np.isfinite(np.asarray(results.params, dtype=np.float64)).all():
        raise ValueError(
            "This fit failed: its parameters are not finite. If the data have missing values, "
            "build the model with missing='drop'."
        )


def observations_of(results: Any, **known: Any) -> Observations:
    """What every model keeps of its rows, and whatever else is `known`."""
    model, given = results.model, results.model.data
    n, dropped = len(model.endog), getattr(given, "missing_row_idx", [])
    length = len(getattr(model, "orig_endog", model.endog)) + len(dropped)  # before differencing
    positions = np.delete(np.arange(length), dropped)[-n:]
    table = next(filter(is_table, (getattr(given, "frame", None), given.orig_exog)), None)
    # A formula numbers the rows of a table that has no labels.
    labels = None if table is not None and index_of(table) is None else given.row_labels
    labels = labels if labels is None or len(labels) == n else labels[positions]
    rows = Observations(positions, length, labels, table, results)
    # The exposure is kept as its logarithm.
    parts = [getattr(model, name, None) for name in ("offset", "exposure")]
    offsets = [floats(part) * np.ones(n) for part in parts if part is not None]
    dated = type_name(labels).startswith(("datetime", "period"))
    found: dict[str, Any] = {
        "terms": () if "terms" in known else _terms(model, rows),
        "offset": sum(offsets) if offsets else None,
        "time": as_axis(labels, "The index") if dated else None,
    }
    return replace(rows, **found | known)


def _terms(model: Any, rows: Observations) -> tuple[terms.Term, ...]:
    if getattr(model, "exog", None) is None:
        return ()
    exog, given = floats(model.exog).reshape(len(model.exog), -1), model.data.orig_exog
    names = column_names(given) if is_frame(given) else [getattr(given, "name", None)]
    named = len(names) == exog.shape[1] and None not in names
    spec = getattr(model.data, "model_spec", None) or getattr(model.data, "design_info", None)
    if spec is not None and named and len(spec.column_names) == len(names):
        return tuple(formula_terms(spec, exog, names, rows))
    return terms.of_matrix(exog, names if named else None)


def row_labels(model: Any) -> Any:
    if model.data.row_labels is not None:
        return model.data.row_labels
    dropped = getattr(model.data, "missing_row_idx", [])
    return np.delete(np.arange(len(model.endog) + len(dropped)), dropped)
