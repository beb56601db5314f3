"""ArviZ's `DataTree` and `InferenceData`, and xarray's arrays of draws."""

from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.inputs.data import Data
from nullbands.core.messages import listed, unknown

_OF_DRAWS = ("chain", "draw", "sample", "__sample__")
_WAYS_OUT = {
    "observed_data": "Pass the response as x, and the draws as draws=.",
    "posterior_predictive": (
        "Add it first: in PyMC, by pm.sample_posterior_predictive(x, extend_inferencedata=True); "
        "in Bambi, by model.predict(x, kind='response')."
    ),
}


def split_draws(x: Any, draws: Any, var_name: str | None) -> tuple[Any, Any]:
    """The response and its draws, of which an ArviZ object may hold both, or the draws alone."""
    observed: Any = None
    if _is_tree(x):
        var_name = _chosen(_group(x, "observed_data"), var_name, "observed_data")
        observed, draws = _group(x, "observed_data")[var_name], x if draws is None else draws
        labels = observed.indexes.get(observed.dims[0]) if observed.ndim == 1 else None
        plain = labels is None or np.array_equal(labels, np.arange(len(labels)))
        x = Data(floats(observed).ravel(), var_name, None if plain else labels)
    elif var_name is not None and not _is_tree(draws):
        raise ValueError("var_name names a variable of an ArviZ DataTree, and none was passed.")
    if _is_tree(draws):
        group = _group(draws, "posterior_predictive")
        draws = group[_chosen(group, var_name, "posterior_predictive")]
    if first := [name for name in _OF_DRAWS if name in getattr(draws, "dims", ())]:
        shared = [name for name in getattr(observed, "dims", ()) if name in draws.dims]
        draws = draws.transpose(*first, ..., *shared)
        for name in shared:
            if name in draws.indexes and not draws.indexes[name].equals(observed[name].to_index()):
                raise ValueError(
                    f"The draws and the observed data have different coordinates along {name!r}, "
                    "so their rows may not match. Draw the response for the rows that were fitted."
                )
        draws = np.asarray(draws).reshape(np.prod(draws.shape[: len(first)]), -1)
    return x, draws


def _is_tree(value: Any) -> bool:
    return any(kind.__name__ in ("DataTree", "InferenceData") for kind in type(value).__mro__)


def _group(tree: Any, name: str) -> Any:
    if name not in tree:
        raise ValueError(f"This {type(tree).__name__} has no {name} group. {_WAYS_OUT[name]}")
    return tree[name]


def _chosen(group: Any, var_name: str | None, where: str) -> Any:
    names = list(group.data_vars)
    if var_name is None and len(names) != 1:
        raise ValueError(f"The {where} group holds {listed(names)}; choose one as var_name.")
    if var_name is not None and var_name not in names:
        raise unknown(f"var_name, in the {where} group,", var_name, names)
    return var_name or names[0]
