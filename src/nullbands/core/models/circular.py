"""Angles. Any turn of the circle may hold them; they are tested in the turn of the distribution."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.fitting.parameters import is_circular
from nullbands.core.messages import Trouble
from nullbands.core.models.base import Model
from nullbands.core.models.family import Family
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.specified import Specified
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import Points
from nullbands.core.traits import Description

_TURN = 2 * math.pi
_MOST_TURNS = 1.01  # angles that were rounded may pass a whole turn


class _CentredWrappedCauchy(stats.rv_continuous):  # type: ignore[misc]
    """scipy's wrapped Cauchy in the form of its von Mises: periodic, and cut opposite the mode."""

    def _argcheck(self, c: Any) -> Any:
        return (c > 0) & (c < 1)

    def _pdf(self, x: Any, c: Any) -> Any:
        return (1 - c * c) / (_TURN * ((1 - c) ** 2 + 4 * c * np.sin(x / 2) ** 2))

    def _cdf(self, x: Any, c: Any) -> Any:
        return 0.5 + np.arctan((1 + c) / (1 - c) * np.tan(np.clip(x, -np.pi, np.pi) / 2)) / np.pi

    def _ppf(self, q: Any, c: Any) -> Any:
        return 2 * np.arctan((1 - c) / (1 + c) * np.tan(np.pi * (q - 0.5)))


_WRAPPED_CAUCHY = _CentredWrappedCauchy(name="wrapcauchy")


class OnTheCircle(Model):
    """Wrapping reorders the values, so the tested values are not the data as they came."""

    _turn: float

    def _close(self, scale: float) -> None:
        self._turn = _TURN * scale
        self.traits = replace(self.traits, identical=False, circular=True)

    def _cut(self, params: Params) -> Floats | float:
        """Where the distribution's turn begins."""
        raise NotImplementedError

    def _residuals_in_turn(self, params: Params, values: Floats) -> Floats:
        raise NotImplementedError

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return self.cell_residuals(params, values, values)[0]

    def cell_residuals(self, params: Params, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """A cell across the cut keeps its greater part."""
        cut = self._cut(params)
        turns = self._turn * np.floor((lower / 2 + upper / 2 - cut) / self._turn)
        found = [
            self._residuals_in_turn(params, np.clip(end - turns, cut, cut + self._turn))
            for end in ([lower] if upper is lower else [lower, upper])
        ]
        return found[0], found[-1]

    def tested_values(self, params: Params, record: Record) -> Floats:
        turns = np.floor((record.values - self._cut(params)) / self._turn)
        return np.sort((record.values - self._turn * turns)[0])

    def _about_their_mean(self, values: Floats) -> Floats:
        """The values in the turn that is centred on their mean direction."""
        mean = np.angle(np.exp(1j * _TURN / self._turn * values).sum(axis=1, keepdims=True))
        return floats(values - self._turn * np.round(values / self._turn - mean / _TURN))

    def spread(self, points: Points) -> Floats:
        sd = self._about_their_mean(points.values).std(axis=1)
        return floats(np.maximum(sd, 1e-12 * self._turn))

    def _within_a_turn(self, record: Record) -> Mask:
        lowest, highest = record.span()
        return np.asarray(highest - lowest <= _MOST_TURNS * self._turn)

    def why_unfitted(self, record: Record) -> str:
        name = self.description.family
        if self._within_a_turn(record).all():
            return f"could not be fitted by the {name} distribution: its angles do not vary"
        lowest, highest = (end.item() for end in record.span())
        return (
            f"runs from {lowest:.4g} to {highest:.4g}, which is more than a turn of the "
            f"{name} distribution ({self._turn:.4g}); convert degrees with numpy.radians, "
            "and take angles modulo a turn"
        )


class CircularFamily(OnTheCircle, Family):
    """The scale is the unit of angle, and is always known."""

    def __init__(self, family: Any, known: dict[str, float], rows: int | None = None) -> None:
        super().__init__(_WRAPPED_CAUCHY if family.name == "wrapcauchy" else family, known, rows)
        self._close(known["scale"])
        if known == {"scale": 1}:
            self.description = replace(self.description, arguments="")

    def _cut(self, params: Params) -> Floats:
        return params["loc"][:, None] - self._turn / 2

    def mean(self, params: Params) -> Floats:
        return params["loc"][:, None]

    def _residuals_in_turn(self, params: Params, values: Floats) -> Floats:
        return Family.quantile_residuals(self, params, values)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        """Rounded angles are fitted as they were written, and so are their replicates."""
        params, ok = super().fit(Points(self._about_their_mean(record.values)), start)
        return params, ok & self._within_a_turn(record)

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        return iter(())


class SpecifiedCircular(OnTheCircle, Specified):
    def __init__(self, frozen: Frozen, description: Description) -> None:
        super().__init__(frozen, description)
        *_, loc, scale = map(float, frozen.arguments)
        self._close(scale)
        self.traits = replace(self.traits, bounded=False)
        self._start = loc - self._turn / 2 * is_circular(frozen.family)

    def _cut(self, params: Params) -> float:
        return self._start

    def _residuals_in_turn(self, params: Params, values: Floats) -> Floats:
        return self.frozen.quantile_residuals(values)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        return {}, self._within_a_turn(record)


def is_on_the_circle(family: Any) -> bool:
    return is_circular(family) or type(family) is type(stats.wrapcauchy)
