"""The model, from the options that describe it and from what came with the data."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.distribution import read_distribution
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.models.base import Model
from nullbands.core.models.held_out import Errors
from nullbands.core.models.lifetimes import with_design
from nullbands.core.models.linear import Linear
from nullbands.core.models.normal import NORMAL, Normal
from nullbands.core.models.simulated import Simulated
from nullbands.core.models.stationary import Stationary
from nullbands.core.models.unequal_groups import UnequalGroups

Simulator: TypeAlias = Callable[[np.random.Generator, int], Any]
Dependence: TypeAlias = Literal["ar"] | None


def read_model(
    data: Data,
    dist: Any,
    known_params: Any,
    exog: Any,
    groups: Any,
    simulate: Simulator | None,
    equal_var: bool = True,
    dependence: Dependence = None,
) -> Model:
    distribution = read_distribution(dist, known_params, data)
    of_rows = _model_of_rows(data, exog, groups, equal_var)
    if dependence is not None:
        return _stationary(dependence, distribution, of_rows, simulate)
    if of_rows is not None:
        if simulate is not None:
            raise ValueError(
                "simulate replaces the model's own null. Pass the residuals as an array, "
                "without exog, groups or a fitted model."
            )
        if (
            data.model is None
            and equal_var
            and (distribution is not NORMAL or data.event is not None)
        ):
            return with_design(distribution, exog, groups)
        if distribution is not NORMAL:
            raise ValueError(
                "A fitted model, or equal_var=False, is supported with dist='norm' only: drop dist."
            )
        return of_rows
    if simulate is not None:
        if distribution.traits.complete is not None:
            raise ValueError("A distribution for each row is its own null; drop simulate.")
        if not callable(simulate):
            kind = type(simulate).__name__
            raise TypeError(f"simulate must be a function f(rng, size), not {kind}.")
        return Simulated(partial(_checked_draws, simulate), distribution)
    if data.residuals_of and distribution is NORMAL:
        return (Errors if data.held_out else Normal)(
            f"{data.residuals_of} residuals taken as i.i.d."
        )
    return distribution


def refuse_others(option: str, dist: Any, equal_var: Any, **others: Any) -> None:
    """Beside an option that gives the whole null."""
    others["dist"] = None if isinstance(dist, str) and dist == "norm" else dist
    others["equal_var"] = None if equal_var else False
    for name, value in others.items():
        if value is not None:
            raise ValueError(f"{option} gives the whole null model; drop it or {name}.")


def _model_of_rows(data: Data, exog: Any, groups: Any, equal_var: Any) -> Model | None:
    if equal_var is not True and not isinstance(equal_var, bool | np.bool_):
        raise TypeError(f"equal_var must be True or False, not {equal_var!r}.")
    if not equal_var and groups is None:
        raise ValueError(
            "equal_var=False gives each group a variance of its own, so it needs groups, with "
            "the response as x."
        )
    if exog is None and groups is None:
        return data.model
    if data.model is not None or data.residuals_of:
        raise ValueError("A fitted model brings its own design; drop exog and groups.")
    if not equal_var:
        if exog is not None:
            raise ValueError(
                "equal_var=False takes groups alone. With regressors, fit a statsmodels WLS with "
                "a weight for each group, and pass that."
            )
        return UnequalGroups(groups)
    return Linear(exog, groups)


def _stationary(
    dependence: Any, distribution: Model, of_rows: Model | None, simulate: Simulator | None
) -> Model:
    if not isinstance(dependence, str) or dependence != "ar":
        raise ValueError(f"dependence must be 'ar' or None; got {dependence!r}.")
    if simulate is not None:
        raise ValueError("simulate and dependence='ar' each give the null; pass one of them.")
    if of_rows is not None:
        raise ValueError(
            "dependence='ar' is for a series by itself, without exog, groups or a fitted model. "
            "For regressors with dependent errors, fit a statsmodels ARIMA with exog, and pass it."
        )
    if not distribution.traits.identical or distribution.traits.discrete:
        raise ValueError(
            "dependence='ar' needs one continuous distribution for the whole series. For counts, "
            "or a distribution for each row, pass your own null as simulate."
        )
    return Stationary(distribution)


def _checked_draws(simulate: Simulator, rng: np.random.Generator, size: int, n: int) -> Floats:
    draws = as_numbers(simulate(rng, size), "The result of simulate")
    if draws.shape != (size, n):
        raise ValueError(
            f"simulate(rng, {size}) must return shape ({size}, {n}): one null sample a "
            f"row, as long as the data without missing values. It returned {draws.shape}."
        )
    return floats(draws)
