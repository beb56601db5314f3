"""Telling whether a library's fit is the least-squares fit of its design."""

from typing import Any

import numpy as np

from nullbands.core.arrays import EPS, Floats, floats, row_dot
from nullbands.core.messages import UnusableSample
from nullbands.core.models.linear import Linear

_NEGLIGIBLE = 0.1  # standard errors of the coefficients


def precision_of(*arrays: Any) -> float:
    """The rounding error of the coarsest of them. Libraries solve float32 problems in float32."""
    kinds = [array.dtype for array in arrays if array.dtype.kind == "f"]
    return max([EPS] + [float(np.finfo(kind).eps) for kind in kinds])


class ExactFit:
    """The true least-squares fit, against which others are measured.

    Residuals that are orthogonal to each regressor prove nothing: a slope on timestamps hides
    between two columns that are nearly parallel. Responses come whitened, a row each, on `used`.
    """

    def __init__(self, model: Linear, used: Any, responses: Floats, precision: float) -> None:
        self._size = np.abs(responses).max(initial=0) or 1.0
        self._used, scaled = used, np.atleast_2d(responses)[:, used] / self._size
        self.columns, self._fitted = 0, scaled
        self._allowed = self._squares = np.full(len(scaled), np.inf)
        try:
            design = model.on_rows(used).design
        except UnusableSample:
            return  # any fit will do, as the test itself says that nothing is left
        residuals = design.residuals(design.residuals(scaled))
        self.columns, self._fitted = design.columns, scaled - residuals
        self._squares = row_dot(residuals, residuals)
        self._allowed = _NEGLIGIBLE * np.sqrt(self._squares / design.degrees_of_freedom)
        self._allowed += max(10 * precision, 1e-11) * np.linalg.norm(scaled, axis=1)

    def _distance(self, fitted: Floats, other: Floats | None) -> Floats:
        if other is not None:
            return floats(np.linalg.norm(self._scaled(fitted) - self._scaled(other), axis=1))
        return floats(np.linalg.norm(self._scaled(fitted) - self._fitted, axis=1))

    def _scaled(self, fitted: Floats) -> Floats:
        return floats(np.atleast_2d(fitted)[:, self._used] / self._size)

    def matches(self, fitted: Floats, other: Floats | None = None) -> bool:
        """Whether `fitted` is this fit, or else `other`, for all that the residuals can show."""
        return bool(np.all(self._distance(fitted, other) <= self._allowed))

    def excess(self, fitted: Floats) -> float:
        """The share by which the sum of squared residuals of `fitted` exceeds the least."""
        with np.errstate(divide="ignore"):
            return float(np.max(self._distance(fitted, None) ** 2 / self._squares))
