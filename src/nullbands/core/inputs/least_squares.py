"""Telling whether a library's fit is the least-squares fit of its design."""

import numpy as np

from nullbands.core.arrays import Floats


def is_least_squares(exog: Floats, response: Floats, fitted: Floats) -> bool:
    """Whether the residuals are orthogonal to every regressor, up to a solver's error."""
    size = np.abs(response).max() or 1.0
    residuals = (response - fitted.reshape(response.shape)) / size
    allowed = 1e-5 * np.linalg.norm(residuals) + 1e-11 * np.sqrt(len(exog))
    overlap = np.abs(residuals.T @ exog)
    return bool(np.all(overlap <= allowed * np.linalg.norm(exog, axis=0)))
