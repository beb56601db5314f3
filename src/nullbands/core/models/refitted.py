"""Any model at all: the user's function from a response to its fitted distribution."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Mask
from nullbands.core.models.base import Model
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.per_row import PerRow
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import Points

_CALL_COST = 5.5e4  # about two milliseconds, which leaves "auto" 999 replicates
_NO_DISPERSION = ("poisson", "bernoulli", "binom", "Binomial", "geom", "expon")


class Refitted(Model):
    """`observed` is the fit to the data. `refit` gives that of a replicate, or None if it fails.

    Both are of the `complete` observations alone.
    """

    def __init__(
        self, refit: Callable[[Floats], Frozen | None], observed: Frozen, complete: Mask
    ) -> None:
        self._refit, self._observed = refit, PerRow(observed, complete)
        self.description = replace(self._observed.description, origin="refitted")
        self.traits = replace(
            self._observed.traits,
            fixes_variance=observed.name in _NO_DISPERSION,
            fitted_hold_errors=True,  # for all that is known of it
            gains_from_threads=False,
            cost=self._observed.traits.cost + _CALL_COST / complete.sum(),
        )

    def users_function(self) -> Any:
        return self._refit

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self._observed.simulate(params, rng, size, n)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        laws: Any = np.full(len(record), self._observed.frozen)
        if start is None:
            return {"_laws": laws}, self._observed.fit(record)[1]
        laws[:] = [self._refit(values) for values in record.values]
        return {"_laws": laws}, np.array([law is not None for law in laws])

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        pairs = zip(
            params["_laws"], np.floor(values) if self.traits.discrete else values, strict=True
        )
        return np.vstack([law.quantile_residuals(sample[None]) for law, sample in pairs])

    def mean(self, params: Params) -> Floats:
        return np.vstack([law.centres for law in params["_laws"]])

    def spread(self, points: Points) -> Floats:
        return self._observed.spread(points)

    def why_unfitted(self, record: Record) -> str:
        return self._observed.why_unfitted(record)
