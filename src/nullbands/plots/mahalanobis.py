"""The Q-Q plot of squared Mahalanobis distances."""

from dataclasses import replace
from typing import Any, NoReturn, Unpack

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.simulation import Resamples, Settings
from nullbands.core.help import documented
from nullbands.core.inference.multivariate import distance_request, multivariate_normality_test
from nullbands.core.inference.verdict import Confidence
from nullbands.core.inputs.containers import library_of
from nullbands.core.inputs.matrix import read_matrix
from nullbands.core.inputs.tables import select_samples
from nullbands.core.parallel import Workers
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.functions import compute_and_draw, plot_function
from nullbands.plots.keywords import MatrixKeywords
from nullbands.plots.qq import QQBandPlot


@documented(multivariate_normality_test)
@data_may_come_first
class MahalanobisQQPlot(QQBandPlot):
    """Squared Mahalanobis distances against their quantiles, with a simultaneous band.

    The distances use the sample mean and covariance (divisor n - 1). Each is then (n - 1)^2/n
    times a Beta(p/2, (n - p - 1)/2) variable, close to chi-square for large n. The band is
    calibrated on simulated normal samples whose mean and covariance are estimated too.

    A point outside the band rejects multivariate normality. High points at the right are rows
    that lie too far from the centre.

    Parameters
    ----------
    x : array_like, DataFrame or list of column names
        A row for each observation, and at least two more rows than columns.
    data : DataFrame, optional
        Where `x` is looked up; all of it, if `x` is not given.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import MahalanobisQQPlot
    >>> X = np.random.default_rng(0).normal(size=(80, 3))
    >>> X[17] = 6
    >>> bool(MahalanobisQQPlot(X).outside[17])
    True
    """

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str = "qq",
        detrend: bool = False,
        pointwise: bool | str = False,
        errors: str = "raise",
        nan_policy: str = "omit",
        method: str = "auto",
        n_resamples: Resamples = "auto",
        rng: Any = None,
        workers: Workers = None,
        progress: bool | None = None,
    ) -> None:
        settings = Settings.read(n_resamples, rng, workers, progress)
        matrix = read_matrix(select_samples(x, data), nan_policy)
        # If the rows cannot be fitted, the plot is that of a sample in which all are missing.
        missing = replace(matrix, complete=np.zeros_like(matrix.complete))
        request = None
        with self._excusing(errors):
            request = distance_request(matrix, nan_policy, method, settings)
        request = request or distance_request(missing, "propagate", method, settings)
        self._detrend = detrend
        self._test(request, confidence, test, pointwise, errors)

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, y: Any, **options: Any) -> NoReturn:
        """Not available: this plot has no null model for residuals."""
        raise TypeError("MahalanobisQQPlot takes a matrix of observations, not a model.")

    def _extremity(self) -> Floats:
        """A short distance is nothing extreme."""
        return self._residuals

    def _axis_labels(self) -> tuple[str, str]:
        return Words("Expected squared distance", "Expected"), super()._axis_labels()[1]


@plot_function(MahalanobisQQPlot)
def mahalanobis_plot(
    x: Any = None,
    *more: Any,
    test: str = "qq",
    detrend: bool = False,
    pointwise: bool | str = False,
    **kwargs: Unpack[MatrixKeywords],
) -> MahalanobisQQPlot:
    """Draw a Q-Q plot of squared Mahalanobis distances, with a simultaneous band.

    Parameters
    ----------
    *more
        Further variables, if `x` is the first: the form in which `FacetGrid.map` passes them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import mahalanobis_plot
    >>> mahalanobis_plot(np.random.default_rng(0).normal(size=(80, 3))).n
    80
    """
    if more and kwargs.get("data") is not None:
        x = [x, *more]
    elif more and library_of(x) == "pandas":
        import pandas as pd

        x = pd.concat([x, *more], axis=1)
    elif more:
        x = np.column_stack([x, *more])
    arguments = {"test": test, "detrend": detrend, "pointwise": pointwise}
    return compute_and_draw(MahalanobisQQPlot, x, kwargs, **arguments)
