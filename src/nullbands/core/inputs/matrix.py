"""One multivariate sample: a row for each observation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.inputs.containers import column_names, in_memory, index_of, is_frame
from nullbands.core.inputs.data import find_fault, refuse_missing
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import UnusableSample
from nullbands.core.multisample import MultiSample, correlations

_SINGULAR = 1e-11  # smallest eigenvalue of the correlation matrix, relative to the largest


@dataclass(frozen=True)
class Matrix:
    values: Floats
    complete: Mask
    names: list[Any]
    index: Any

    @property
    def n(self) -> int:
        return int(self.complete.sum())

    def fit(self, min_n: int) -> tuple[MultiSample, Floats]:
        """The sample, and loadings that turn independent normals into its correlations."""
        n, p = self.n, self.values.shape[1]
        if n < max(p + 2, min_n):
            raise UnusableSample(
                f"X has n = {n:,} complete rows of p = {p:,} variables, and the test needs at "
                f"least {max(p + 2, min_n):,}: more rows than columns, by 2 or more. Rows are "
                "observations; transpose X, or test fewer variables."
            )
        columns = np.ascontiguousarray(self.values[self.complete].T)
        for position, column in enumerate(columns):
            low, high = column.min(), column.max()
            if fault := find_fault(self.values[:, position], np.array([low, high]), 2):
                raise UnusableSample(f"Column {self.names[position]!r} {fault}.")
            column -= low / 2 + high / 2
            column /= high / 2 - low / 2
            column -= column.mean()
            column /= column.std()
        variances, axes = np.linalg.eigh(correlations(columns))
        real = variances > _SINGULAR * variances[-1]
        loadings = axes[:, real] * np.sqrt(variances[real])
        if real.all():
            loadings = loadings @ axes.T  # the symmetric root, which is unique
        return MultiSample(columns[None], int(real.sum())), loadings


def read_matrix(X: Any, nan_policy: str) -> Matrix:
    X = in_memory(X, "X")
    values = floats(as_numbers(X, "X"))
    if values.ndim != 2 or values.shape[1] == 0:
        raise ValueError(
            "X must have a row for each observation and a column for each variable; got shape "
            f"{values.shape}. For one variable, use normality_test."
        )
    missing = np.isnan(values)
    if nan_policy == "raise" and missing.any():
        raise refuse_missing("X", int(missing.sum()))
    names = column_names(X) if is_frame(X) else list(range(values.shape[1]))
    return Matrix(values, np.asarray(~missing.any(axis=1)), names, index_of(X))
