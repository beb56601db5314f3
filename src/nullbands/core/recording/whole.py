"""Counts that a user passed, which may turn out not to be whole numbers."""

import numpy as np

from nullbands.core.arrays import Floats, Mask
from nullbands.core.messages import counted
from nullbands.core.recording.base import ModelLike, Params, Record
from nullbands.core.recording.exact import Points
from nullbands.core.recording.rounded import Intervals, Rounded
from nullbands.core.traits import Description

_ARITHMETIC_ERROR = 1e-9


def _snapped(values: Floats) -> Floats:
    """A count that arithmetic has left at 2.9999999999999996 is 3."""
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= _ARITHMETIC_ERROR, whole, values)


class WholeNumbers(Rounded):
    """A fraction is recorded as it is, for the model to refuse, and never rounded."""

    def described(self, description: Description) -> list[Description]:
        return [description]

    def estimates(self) -> Params:
        return {}

    def record(self, points: Points, identical: bool, cells: Floats | None = None) -> Intervals:
        if identical:
            return super().record(points, identical, _snapped(points.ordered))
        return Intervals(self, _snapped(points.values))

    def simulate(
        self, model: ModelLike, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> Record:
        if model.traits.identical:
            return super().simulate(model, params, rng, size, n)
        # Rows with distributions of their own are tested even where all their counts are equal.
        return Intervals(self, model.simulate(params, rng, size, n))


WHOLE_NUMBERS = WholeNumbers.to_nearest(1.0)


def are_whole(values: Floats) -> Mask:
    return np.asarray((values == np.floor(values)).all(axis=-1))


def not_whole(row: Floats, name: str) -> str:
    """In words that follow the sample's name."""
    fractions = row[_snapped(row) % 1 != 0]
    shown = ", ".join(f"{value:.12g}" for value in fractions[:3]) + ", ..." * (len(fractions) > 3)
    return (
        f"has {counted(len(fractions), 'fractional value')} ({shown}), and {name} is a "
        "distribution of whole numbers; pass counts, not rates or proportions, or a continuous dist"
    )
