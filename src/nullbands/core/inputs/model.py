"""The model, from the options that describe it and from what came with the data."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.design import read_exog, read_groups
from nullbands.core.inputs.discrete import read_any_distribution
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.models.base import Model
from nullbands.core.models.linear import Linear
from nullbands.core.models.normal import NORMAL, Normal
from nullbands.core.models.simulated import Simulated

Simulator: TypeAlias = Callable[[np.random.Generator, int], Any]


def read_model(
    data: Data, dist: Any, known_params: Any, exog: Any, groups: Any, simulate: Simulator | None
) -> Model:
    distribution = read_any_distribution(dist, known_params, data)
    if (of_rows := _model_of_rows(data, exog, groups)) is not None:
        if simulate is not None:
            raise ValueError(
                "simulate replaces the model's own null. Pass the residuals as an array, "
                "without exog, groups or a fitted model."
            )
        if distribution is not NORMAL:
            raise ValueError(
                "A design (exog, groups or a fitted model) is supported with dist='norm' only. "
                "For other errors, fit a GLM, or pass the residuals with a simulate function."
            )
        return of_rows
    if simulate is not None:
        if not callable(simulate):
            kind = type(simulate).__name__
            raise TypeError(f"simulate must be a function f(rng, size), not {kind}.")
        return Simulated(partial(_checked_draws, simulate), distribution)
    if data.residuals_of and distribution is NORMAL:
        return Normal(f"normal, {data.residuals_of} residuals taken as i.i.d.")
    return distribution


def _model_of_rows(data: Data, exog: Any, groups: Any) -> Model | None:
    if exog is None and groups is None:
        return data.model
    if data.model is not None or data.residuals_of:
        raise ValueError("A fitted model brings its own design; drop exog and groups.")
    return Linear(
        None if exog is None else read_exog(exog, data),
        None if groups is None else read_groups(groups, data),
    )


def _checked_draws(simulate: Simulator, rng: np.random.Generator, size: int, n: int) -> Floats:
    draws = as_numbers(simulate(rng, size), "The result of simulate")
    if draws.shape != (size, n):
        raise ValueError(
            f"simulate(rng, {size}) must return shape ({size}, {n}): one null sample a "
            f"row, as long as the data without missing values. It returned {draws.shape}."
        )
    return floats(draws)
