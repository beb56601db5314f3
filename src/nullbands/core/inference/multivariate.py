"""Testing one multivariate sample."""

import math
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibrate import APPROXIMATION_FLOOR, METHODS, from_replicates
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.simulation import Resamples, Settings, simulate
from nullbands.core.help import documented
from nullbands.core.inference.request import NAN_POLICIES, Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.rounded_columns import warn_of_rounding
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.matrix import Matrix, read_matrix
from nullbands.core.messages import check_choice
from nullbands.core.models.base import fitted
from nullbands.core.models.multinormal import Distances, MultinormalNull, describe
from nullbands.core.multisample import MultiSample
from nullbands.core.parallel import Workers
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.statistics.bands import QQ
from nullbands.core.statistics.multivariate import MULTIVARIATE, MultivariateStatistic

_PAIRS_PER_DRAW = 20  # Henze-Zirkler visits every pair of rows; so many cost about one draw


@documented(Settings.read)
def multivariate_normality_test(
    X: Any,
    test: str = "doornik_hansen",
    *,
    nan_policy: str = "omit",
    method: str = "auto",
    n_resamples: Resamples = "auto",
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> GoodnessOfFitResult:
    r"""Test whether the rows of a matrix come from a multivariate normal distribution.

    Parameters
    ----------
    X : array_like or DataFrame, shape (n, p)
        A row for each observation, with n at least p + 2. Linearly dependent columns are
        projected on their principal axes, and the result's `null` gives the rank.
    test : str, default "doornik_hansen"
        Or "small", "mardia", "mudholkar", "royston", "shapiro_wilk", "henze_zirkler".
    nan_policy : {"omit", "raise", "propagate"}
        "omit" leaves out every row that has a missing value.
    method : {"auto", "simulate", "asymptotic"}
        "auto" simulates, except at sizes where the approximation has been measured to hold.

    Returns
    -------
    GoodnessOfFitResult
        Its `components` hold z-scores with an entry for each dimension, or Mardia's two parts.

    Notes
    -----
    The default rotates the standardized columns to be uncorrelated, and sums their squared
    skewness and kurtosis scores: :math:`E_p = Z_1'Z_1 + Z_2'Z_2`. Statistics that are not affine
    invariant are simulated with the sample's correlation matrix.

    The values are taken as exact. You get a warning where their rounding makes the test reject
    normal samples far too often.

    References
    ----------
    Doornik, J. A. and Hansen, H. (1994). An omnibus test for univariate and multivariate
    normality. Working paper, Nuffield College, Oxford.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import multivariate_normality_test
    >>> X = np.random.default_rng(0).exponential(size=(60, 3))
    >>> result = multivariate_normality_test(X)
    >>> result.reject(), result.components["z_skewness"].shape
    (True, (3,))
    """
    check_choice("multivariate test", test, MULTIVARIATE)
    options = (nan_policy, method, Settings.read(n_resamples, rng, workers, progress))
    return examine_matrix(read_matrix(X, nan_policy), MULTIVARIATE[test], *options)


def _propagates(matrix: Matrix, nan_policy: str, method: str) -> bool:
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    check_choice("method", method, METHODS)
    if method == "table":
        raise ValueError("Multivariate tests have no tables; use method='auto'.")
    return nan_policy == "propagate" and not matrix.complete.all()


def examine_matrix(
    matrix: Matrix, test: MultivariateStatistic, nan_policy: str, method: str, settings: Settings
) -> GoodnessOfFitResult:
    p = len(matrix.names)
    if _propagates(matrix, nan_policy, method):
        nan = math.nan
        return GoodnessOfFitResult(test.name, nan, nan, matrix.n, "none", describe(p, p), nan)
    sample, loadings = matrix.fit(test.min_n)
    if method == "asymptotic" or (
        method == "auto" and test.approximation_holds(sample.n, sample.p)
    ):
        if test.approximation is None:
            raise ValueError(f"{test.name!r} has no asymptotic approximation; use method='auto'.")
        law = test.approximation(sample)
        calibration = Calibration(law, "upper", "asymptotic", APPROXIMATION_FLOOR)
    else:
        null = MultinormalNull(sample.n, sample.p, None if test.affine_invariant else loadings)
        pairs = sample.n**2 / _PAIRS_PER_DRAW if test.name == "henze_zirkler" else 0
        settings = settings.within_budget([null.cost + pairs])
        settings.check_draws(pairs)
        (values,) = simulate(null, [test.function], settings)
        calibration = from_replicates(values, "upper", sample.n, settings)
    warn_of_rounding(matrix, loadings, test.name, test.function)
    statistic = test.function(sample)
    components = test.components(sample) if test.components else {}
    return GoodnessOfFitResult(
        test.name,
        statistic.item(),
        calibration.pvalue(statistic).item(),
        sample.n,
        calibration.method,
        describe(p, sample.p),
        calibration.floor,
        {name: value[0] if value.ndim > 1 else value.item() for name, value in components.items()},
        _calibrations=(calibration,),
    )


def distance_request(matrix: Matrix, nan_policy: str, method: str, settings: Settings) -> Request:
    """The rows' squared Mahalanobis distances, as a sample for any band test."""
    p, distances = len(matrix.names), np.full(len(matrix.complete), np.nan)
    model = Distances(matrix.n, p, describe(p, p))
    if not _propagates(matrix, nan_policy, method):
        sample, loadings = matrix.fit(4)
        warn_of_rounding(matrix, loadings, "qq", _excursion_of_distances)
        model = Distances(sample.n, sample.p, describe(p, sample.p))
        distances[matrix.complete] = model.of(sample)[0]
    return Request(Data(distances, index=matrix.index), model, EXACT, nan_policy, method, settings)


def _excursion_of_distances(sample: MultiSample) -> Floats:
    model = Distances(sample.n, sample.p)
    return -QQ(fitted(model, Points(model.of(sample)))[2])
