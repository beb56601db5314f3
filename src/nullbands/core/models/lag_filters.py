"""Linear filters along the rows of a batch of series, which start from rest."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from nullbands.core.arrays import Floats, Mask, floats


class LagFilter:
    """Input t adds `weights[lag, t]` times itself to output t + lag. Its own weight is 1."""

    def __init__(self, weights: Floats) -> None:
        longest = np.flatnonzero(weights.any(axis=1))[-1]
        self._weights = np.asfortranarray(weights[: min(longest + 1, weights.shape[1])])

    @classmethod
    def constant(cls, polynomial: Floats, length: int) -> Self:
        return cls(np.broadcast_to(polynomial[:, None], (len(polynomial), length)))

    @cached_property
    def _matrix(self) -> Any:
        lags, length = self._weights.shape
        return sparse.dia_array((self._weights, -np.arange(lags)), (length, length)).tocsr()

    def apply(self, series: Floats) -> Floats:
        return series if len(self._weights) == 1 else floats((self._matrix @ series.T).T)

    def undo(self, series: Floats) -> Floats:
        if len(self._weights) == 1:
            return series
        return floats(lapack.dtbtrs(self._weights, series.T, uplo="L", diag="U")[0].T)


class Innovations:
    """The map between a series and its one-step errors, at the times that are `present`.

    The series under the lag polynomial `ar` is a moving average of the errors, whose `weights` are
    as in `LagFilter`. They change with time while a Kalman filter settles, and after a gap.
    """

    def __init__(self, ar: Floats, weights: Floats, present: Mask) -> None:
        self.present, self._gaps = present, not present.all()
        self._ar = LagFilter.constant(ar, len(present))
        # A gap has no error. Its unknown is minus its forecast, which enters through `ar`.
        padded = np.zeros((max(len(ar), len(weights)), len(present)))
        padded[: len(weights), present] = weights[:, present]
        padded[: len(ar), ~present] = ar[:, None]
        self._ma, self.last_weights = (
            LagFilter(padded),
            weights[:, np.flatnonzero(present)[-1]].copy(),
        )

    @classmethod
    def of_kalman_filter(
        cls, ar: Floats, design: Floats, transition: Floats, gains: Floats, present: Mask
    ) -> Self:
        """`ar` is det(I - transition B), and `gains` has a column for each time.

        By the Cayley-Hamilton theorem, `ar` cuts an error's effect off after a lag for each state.
        """
        padded = np.pad(ar, (0, len(design) + 1 - len(ar)))
        weights, loading = np.ones((len(padded), len(present))), design
        for lag in range(1, len(padded)):
            weights[lag] = padded[lag] + loading @ gains
            loading = loading @ transition + padded[lag] * design
        return cls(ar, weights, present)

    def _over_time(self, values: Floats) -> Floats:
        """With zeros in the gaps."""
        if not self._gaps:
            return values
        spread = np.zeros((len(values), len(self.present)))
        spread[:, self.present] = values
        return spread

    def _without_gaps(self, series: Floats) -> Floats:
        return series[:, self.present] if self._gaps else series

    def errors(self, values: Floats) -> Floats:
        return self._without_gaps(self._ma.undo(self._ar.apply(self._over_time(values))))

    def values(self, errors: Floats) -> Floats:
        return self._without_gaps(self._ar.undo(self._ma.apply(self._over_time(errors))))
