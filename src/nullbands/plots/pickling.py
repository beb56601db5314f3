"""Pickling a plot whose null came from a function that cannot be pickled."""

import copy
import pickle
from typing import Any, NoReturn

from nullbands.core.diagnosis.assessment import Assessment
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.plane import Scatter
from nullbands.core.inference.request import Request
from nullbands.core.models.base import CallsTheUser


def _left_behind(*_: Any) -> NoReturn:
    raise RuntimeError(
        "This needs the simulate function, or refit, which could not be pickled with the plot. "
        "Compute the plot again, or define the function at the top level of a module."
    )


def lost_in_pickling(request: Request | None) -> Any:
    """The user's simulator, if it is a lambda or a local function."""
    if request is None or not isinstance(request.model, CallsTheUser):
        return None
    try:
        pickle.dumps(request.model.users_function())
    except (pickle.PicklingError, AttributeError, TypeError):
        return request.model.users_function()
    return None


def portable(state: dict[str, Any]) -> dict[str, Any]:
    """A plot's attributes, without such a simulator. Its results are whole all the same."""
    if (simulator := lost_in_pickling(state.get("_request"))) is None:
        return state
    memo = {id(simulator): _left_behind}
    holders = (Request, Finding, Scatter, Assessment)
    kept = {name: value for name, value in state.items() if name not in ("_band_test", "_layout")}
    return {
        name: copy.deepcopy(value, memo) if isinstance(value, holders) else value
        for name, value in kept.items()
    }
