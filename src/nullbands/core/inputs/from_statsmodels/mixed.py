"""MixedLM."""

from typing import Any

from nullbands.core.inputs.data import Data


def read_effect(x: Any, effect: Any) -> Data:
    raise ValueError(
        f"effect={effect!r} names a random effect, so x must be a fitted statsmodels MixedLM."
    )
