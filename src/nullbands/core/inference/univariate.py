"""`normality_test` and `goodness_of_fit`."""

from collections.abc import Mapping
from typing import Any

from nullbands.core.calibration.simulation import Resamples
from nullbands.core.inference.finding import examine, untested
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import Request, read_request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.short_cuts import tabled_result
from nullbands.core.inference.troubles import warn_of
from nullbands.core.inputs.model import Dependence, Simulator
from nullbands.core.inputs.recording import Resolution
from nullbands.core.parallel import Workers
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


def normality_test(
    x: Any,
    test: TestName = "msp",
    *,
    axis: int | None = 0,
    alternative: str = "two-sided",
    nan_policy: str = "omit",
    exog: Any = None,
    groups: Any = None,
    equal_var: bool = True,
    dependence: Dependence = None,
    effect: str | None = None,
    event: Any = None,
    resolution: Resolution = "auto",
    simulate: Simulator | None = None,
    method: str = "auto",
    n_resamples: Resamples = "auto",
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> GoodnessOfFitResult:
    r"""Test whether data come from a normal distribution of unknown mean and variance.

    Parameters
    ----------
    x : array_like, DataFrame or fitted statsmodels result
        One sample, or many along `axis`. In a batch, a sample that cannot be tested gets NaN,
        and one warning names all such samples.
    test : str or tuple of str, default "msp"
        A name from `available_tests`. A tuple gives the combined test: the sum of the parts'
        log p-values, calibrated on their joint null.
    axis : int or None, default 0
        The axis along which each sample lies; None takes all values as one sample.
    alternative : {"two-sided", "greater", "less"}
        For signed statistics; "greater" means right skew or long tails.
    nan_policy : {"omit", "raise", "propagate"}
        What missing values do: they are left out, raise an error, or give NaN.
    exog : array_like or DataFrame, optional
        A design matrix, used as given: include a constant column for an intercept. `x` is then
        the response or its least-squares residuals, and the errors are tested.
    groups : array_like, optional
        A label for each observation. Each group has its own mean.
    equal_var : bool, default True
        Whether the `groups` share one variance. If False, each is standardized by its own, and
        groups of fewer than three values are left out.
    dependence : {None, "ar"}
        "ar" takes `x` as a stationary series in the order of time. Its values are tested, and
        the null is a Gaussian autoregression fitted to them.
    effect : str, optional
        For a fitted ``MixedLM``: the name of a random effect or variance component, whose
        predictions are tested in place of the residuals.
    event : array_like of bool, optional
        True where a time was observed, and false where it is right-censored. `x` may instead be
        a `scipy.stats.CensoredData`, censored on the right or the left. Band tests only.
    resolution : "auto", float or None
        The step to which the data were rounded. "auto" finds it, and allows for it where the
        test's size would suffer; None treats the data as continuous.
    simulate : callable, optional
        ``simulate(rng, size)`` returns an array of shape (size, n): samples like `x` from your
        own null model. The test is calibrated on them.
    method : {"auto", "table", "simulate", "asymptotic"}
        "auto" takes a shipped table where one fits the null model and n, and else simulates.
        "asymptotic" is the approximation in the test's source, whose size may be wrong.
    n_resamples : int or "auto"
        The number of simulated samples. "auto" is 9999, or as few as 199 where a fixed budget of
        work requires it; p-values below `pvalue_floor` are then extrapolated.
    rng : optional
        Anything that `numpy.random.default_rng` takes. None is a fixed seed.
    workers : int or concurrent.futures.Executor, optional
        A number of threads (-1 for every core), or an executor to simulate on. By default large
        jobs use up to eight threads. It never changes a result.
    progress : bool, optional
        Whether to show a progress bar; by default, once the work has taken two seconds.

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
    statistic = resolve(test, alternative)
    request = read_request(
        x,
        axis=axis,
        nan_policy=nan_policy,
        exog=exog,
        groups=groups,
        equal_var=equal_var,
        dependence=dependence,
        effect=effect,
        event=event,
        resolution=resolution,
        simulate=simulate,
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    return run(request, statistic)


def goodness_of_fit(
    x: Any,
    dist: Any,
    test: TestName = "msp",
    *,
    known_params: Mapping[str, float | None] | None = None,
    axis: int | None = 0,
    alternative: str = "two-sided",
    nan_policy: str = "omit",
    exog: Any = None,
    groups: Any = None,
    equal_var: bool = True,
    dependence: Dependence = None,
    effect: str | None = None,
    event: Any = None,
    resolution: Resolution = "auto",
    simulate: Simulator | None = None,
    method: str = "auto",
    n_resamples: Resamples = "auto",
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> GoodnessOfFitResult:
    r"""Test whether data come from a distribution or family.

    Parameters
    ----------
    x : array_like or DataFrame
        One sample, or many along `axis`.
    dist : str, scipy family or frozen distribution
        A name or family has its parameters fitted by maximum likelihood, to the data and to
        every simulated sample. A frozen distribution is fully specified, and may have
        parameters for each row. Either may be discrete.
    test : str or tuple of str, default "msp"
        Any name from `available_tests`.
    known_params : dict, optional
        Parameters that are not fitted, under scipy's names. Families on the positive line have
        ``loc=0`` unless you give another value, or None to fit it.
    axis, alternative, nan_policy, exog, groups, equal_var, dependence, effect, event, resolution
        As in `normality_test`. A design needs ``dist="norm"``.
    simulate, method, n_resamples, rng, workers, progress
        As in `normality_test`.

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
    request = read_request(
        x,
        axis=axis,
        dist=dist,
        known_params=known_params,
        nan_policy=nan_policy,
        exog=exog,
        groups=groups,
        equal_var=equal_var,
        dependence=dependence,
        effect=effect,
        event=event,
        resolution=resolution,
        simulate=simulate,
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    return run(request, statistic)
