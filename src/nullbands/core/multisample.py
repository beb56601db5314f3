"""A batch of multivariate samples, standardized and rotated."""

from collections.abc import Iterator

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, floats, row_dot, slices


def _standardized(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=-1, keepdims=True)
    return floats(centred / np.sqrt(row_dot(centred, centred) / columns.shape[-1])[..., None])


def correlations(z: Floats) -> Floats:
    return floats(z @ z.swapaxes(-1, -2) / z.shape[-1])


class MultiSample:
    """`columns` has shape (samples, variables, observations).

    Given a `rank` below the number of variables, the standardized columns are first projected on
    that many principal axes (Doornik and Hansen 1994, section 3).
    """

    def __init__(self, columns: Floats, rank: int) -> None:
        z = _standardized(columns)
        if rank < z.shape[1]:
            axes = np.linalg.eigh(correlations(z))[1][:, :, : -rank - 1 : -1]
            axes *= np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1))
            z = _standardized(axes.swapaxes(1, 2) @ z)
        self.z, self.p, self.n = z, rank, z.shape[2]
        self.correlation = correlations(z)
        variances, axes = np.linalg.eigh(self.correlation)
        variances = np.maximum(variances, 1e-15)
        self.rotated: Floats = (axes / np.sqrt(variances)[:, None]) @ axes.swapaxes(1, 2) @ z

    def __len__(self) -> int:
        return len(self.z)

    @property
    def distances(self) -> Floats:
        """Squared Mahalanobis distances from the mean (divisor n)."""
        return floats(np.einsum("mpn,mpn->mn", self.rotated, self.rotated))

    def inner_products(self) -> Iterator[tuple[slice, slice, slice, Floats]]:
        """The n x n matrices of inner products, in tiles on and above the diagonal."""
        side = min(self.n, 256)
        for samples in slices(len(self), CACHE_VALUES // side**2):
            for rows in slices(self.n, side):
                left = self.rotated[samples, :, rows].swapaxes(1, 2)
                for columns in slices(self.n, side):
                    if columns.start >= rows.start:
                        yield samples, rows, columns, left @ self.rotated[samples, :, columns]
