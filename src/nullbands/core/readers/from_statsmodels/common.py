"""What the readers of statsmodels share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import as_axis
from nullbands.core.inputs.containers import column_names, index_of, is_frame, is_table, type_name
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.readers.from_statsmodels.formulas import formula_terms

Readers: TypeAlias = dict[str, Callable[[Any], Data]]  # by the name of the model's class


_REFIT = (
    "pass the response as x with refit=f, where f(y) fits the model to y and returns a frozen "
    "scipy distribution for each row; we simulate from that."
)


def unsupported(kind: str) -> TypeError:
    return TypeError(f"There is no built-in null for this {kind} model. To test it, {_REFIT}")


def refusal(reason: str, way_out: str) -> TypeError:
    """For a fit that has no likelihood to check."""
    return TypeError(f"{reason} {way_out} For a null of your own, {_REFIT}")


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
    model = getattr(results, "model", results)
    given = model.data
    n, dropped = len(model.endog), getattr(given, "missing_row_idx", [])
    length = len(getattr(model, "orig_endog", model.endog)) + len(dropped)  # before differencing
    positions = np.delete(np.arange(length), dropped)[-n:]
    table = next(filter(is_table, (getattr(given, "frame", None), given.orig_exog)), None)
    # A formula numbers the rows of a table that has no labels.
    labels = None if table is not None and index_of(table) is None else given.row_labels
    labels = labels if labels is None or len(labels) == n else labels[positions]
    rows = Observations(positions, length, labels, table, results)
    dated = type_name(labels).startswith(("datetime", "period"))
    found: dict[str, Any] = {
        "terms": () if "terms" in known else terms_of(model, getattr(model, "exog", None), rows),
        "offset": offset_of(model),
        "time": as_axis(labels, "The index") if dated else None,
    }
    return replace(rows, **found | known)


def offset_of(model: Any) -> Floats | None:
    """With the exposure, which is kept as its logarithm."""
    parts = (getattr(model, name, None) for name in ("offset", "exposure"))
    total = sum((floats(part) for part in parts if part is not None), np.zeros(len(model.endog)))
    return total if total.any() else None


def formula_of(model: Any) -> Any:
    """What turns a table into the design, if the model has a formula."""
    return getattr(model.data, "model_spec", None) or getattr(model.data, "design_info", None)


def terms_of(model: Any, exog: Any, rows: Observations) -> tuple[terms.Term, ...]:
    if exog is None:
        return ()
    exog, given, spec = floats(exog).reshape(len(exog), -1), model.data.orig_exog, formula_of(model)
    names = column_names(given) if is_frame(given) else [getattr(given, "name", None)]
    named = len(names) == exog.shape[1] and None not in names
    if spec is not None and named and len(spec.column_names) == len(names):
        return tuple(formula_terms(spec, exog, names, rows))
    return terms.of_matrix(exog, names if named else None)


def root_of(covariance: Floats) -> Floats:
    """R with R R' = covariance, which may be singular and mix very different units."""
    sd = np.sqrt(np.abs(covariance.diagonal()))
    divisor = np.where(sd > 0, sd, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return floats(sd[:, None] * vectors * np.sqrt(np.maximum(values, 0)))
