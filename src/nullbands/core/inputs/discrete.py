"""`dist` where it is discrete, or has parameters for each row."""

from typing import Any

from nullbands.core.inputs.data import Data
from nullbands.core.inputs.distribution import read_distribution
from nullbands.core.inputs.frozen import read_per_row, varies_by_row
from nullbands.core.models.base import Model


def read_any_distribution(dist: Any, known_params: Any, data: Data) -> Model:
    if not isinstance(dist, str) and varies_by_row(dist):
        if known_params:
            raise ValueError("A frozen distribution is fully specified; drop it or known_params.")
        return read_per_row(dist, data)
    return read_distribution(dist, known_params)
