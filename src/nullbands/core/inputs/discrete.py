"""`dist` where it is discrete, or has parameters for each row."""

from typing import Any

from nullbands.core.inputs.data import Data
from nullbands.core.inputs.distribution import read_distribution
from nullbands.core.models.base import Model


def read_any_distribution(dist: Any, known_params: Any, data: Data) -> Model:
    return read_distribution(dist, known_params)
