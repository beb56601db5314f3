"""The projection that least squares makes."""

import numpy as np
from scipy import linalg, sparse

from nullbands.core.arrays import Floats, Ints, floats, product, row_dot
from nullbands.core.messages import counted

_FULL_LEVERAGE = 1 - 1e-8


class Design:
    """Projection off group means and regressors, from one factorization of an n x p matrix."""

    def __init__(self, exog: Floats | None, groups: Ints | None, rows: int) -> None:
        self.rows, self.group_count = rows, 0
        leverage = np.zeros(rows)
        if groups is not None:
            self._codes = np.unique(groups, return_inverse=True)[1]
            shares = 1 / np.bincount(self._codes)[self._codes]
            self._averager = sparse.csr_array((shares, (self._codes, np.arange(rows))))
            self.group_count = self._averager.shape[0]
            leverage += shares
        self.basis = np.empty((rows, 0)) if exog is None else self._orthonormal_basis(exog)
        leverage += row_dot(self.basis, self.basis)
        self.kept = leverage < _FULL_LEVERAGE
        self.leverage = leverage[self.kept]
        self.columns: int = self.basis.shape[1]
        self.degrees_of_freedom = rows - self.group_count - self.basis.shape[1]

    def _orthonormal_basis(self, exog: Floats) -> Floats:
        largest = np.abs(exog).max(axis=0)
        columns = exog[:, largest > 0] / largest[largest > 0]
        if columns.size == 0:
            return floats(columns)
        columns /= np.linalg.norm(columns, axis=0)
        basis, lengths, _ = linalg.svd(
            self._without_group_means(columns.T).T, full_matrices=False, lapack_driver="gesvd"
        )
        return floats(basis[:, lengths > 1e-12])

    def _without_group_means(self, values: Floats) -> Floats:
        if not self.group_count:
            return values
        return floats(values - (self._averager @ values.T).T[:, self._codes])

    def residuals(self, responses: Floats) -> Floats:
        centred = self._without_group_means(responses)
        return centred - product(product(centred, self.basis), self.basis.T)

    def describe(self, whitened_constant: Floats | None) -> tuple[str, ...]:
        constant = np.ones(self.rows) if whitened_constant is None else whitened_constant
        intercept = np.abs(self.residuals(constant[None])).max() < 1e-6 * np.abs(constant).max()
        regressors = self.basis.shape[1] - int(intercept and not self.group_count)
        words = ["residuals" if whitened_constant is None else "weighted residuals"]
        if self.group_count:
            words.append(counted(self.group_count, "group"))
        if regressors or not self.group_count:
            words.append(counted(regressors, "regressor"))
        if not intercept:
            words.append("no intercept")
        if not self.kept.all():
            words.append(f"{counted(int((~self.kept).sum()), 'row')} of leverage 1 left out")
        return tuple(words)
