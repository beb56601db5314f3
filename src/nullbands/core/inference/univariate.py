"""`normality_test` and `goodness_of_fit`."""

from collections.abc import Mapping
from typing import Any, Unpack

from nullbands.core.help import documented
from nullbands.core.inference.finding import examine, untested
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import NullOptions, Request, read_request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.short_cuts import tabled_result
from nullbands.core.inference.troubles import warn_of
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import TestName, resolve


def run(request: Request, test: Statistic) -> GoodnessOfFitResult:
    if request.data.single:
        if result := tabled_result(request, test):
            return result
        finding = examine(request, test)
        return untested(request, test) if finding is None else finding.result
    (result,), troubles = examine_many(request, [test])
    warn_of(troubles, request.data.label)
    return result


@documented(read_request)
def normality_test(
    x: Any,
    test: TestName = "msp",
    *,
    axis: int | None = 0,
    alternative: str = "two-sided",
    **options: Unpack[NullOptions],
) -> GoodnessOfFitResult:
    r"""Test whether data come from a normal distribution of unknown mean and variance.

    Parameters
    ----------
    x : array_like, DataFrame or fitted statsmodels result
        One sample, or many along `axis`. In a batch, a sample that cannot be tested gets NaN,
        and one warning names all such samples.
    test : str or tuple of str, default "msp"
        A name from `available_tests`. A tuple gives the combined test: the sum of the parts'
        log p-values, calibrated on their joint null. "envelope" is a band whose centre and shape
        come from the simulation, for `simulate` with residuals that are not normal.
    alternative : {"two-sided", "greater", "less"}
        For signed statistics; "greater" means right skew or long tails.

    Returns
    -------
    GoodnessOfFitResult

    See Also
    --------
    goodness_of_fit, normality_table, diagnose

    Notes
    -----
    With :math:`u_i` the fitted normal probability of the i-th smallest value and
    :math:`t_i = (i - 3/8)/(n + 1/4)`, the default statistic is

    .. math:: T = \frac{2}{\pi} \max_i |\arcsin\sqrt{u_i} - \arcsin\sqrt{t_i}|.

    References
    ----------
    Paolella, M. S. (2015). New graphical methods and test statistics for testing composite
    normality. Econometrics 3, 532-560.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import normality_test
    >>> rng = np.random.default_rng(0)
    >>> normality_test(rng.exponential(size=100)).reject()
    True
    >>> normality_test(rng.normal(size=(50, 1000)), "apd").pvalue.shape
    (1000,)
    """
    for keyword in {"dist", "known_params"} & options.keys():
        raise TypeError(f"normality_test takes no {keyword}; use goodness_of_fit.")
    statistic = resolve(test, alternative)
    request = read_request(x, axis=axis, **options)
    return run(request, statistic)


@documented(normality_test, read_request)
def goodness_of_fit(
    x: Any,
    dist: Any,
    test: TestName = "msp",
    *,
    known_params: Mapping[str, float | None] | None = None,
    axis: int | None = 0,
    alternative: str = "two-sided",
    **options: Unpack[NullOptions],
) -> GoodnessOfFitResult:
    r"""Test whether data come from a distribution or family.

    Parameters
    ----------
    x : array_like or DataFrame
        One sample, or many along `axis`.

    Returns
    -------
    GoodnessOfFitResult
        Its `fit_params` hold the fitted parameters.

    Notes
    -----
    Statistics are computed from the normal scores :math:`\Phi^{-1}(F(x; \hat\theta))`. The
    size is exact for location-scale families, the Weibull and the lognormal; for a fitted shape,
    as of the gamma or Student's t, this is a parametric bootstrap.

    References
    ----------
    Paolella, M. S. (2015). Econometrics 3, 532-560, section 3.1.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from nullbands import goodness_of_fit
    >>> lifetimes = 100 * np.random.default_rng(0).weibull(2.5, size=80)
    >>> goodness_of_fit(lifetimes, "expon").reject()
    True
    >>> goodness_of_fit(lifetimes, stats.weibull_min(2.5, scale=100)).method
    'table'
    """
    if isinstance(x, str) or hasattr(x, "rvs"):
        raise TypeError("goodness_of_fit takes the data first, and the distribution second.")
    statistic = resolve(test, alternative)
    request = read_request(x, axis=axis, dist=dist, known_params=known_params, **options)
    return run(request, statistic)
