"""`power`: how often each test rejects each alternative."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nullbands.core.calibration.simulation import Settings
from nullbands.core.help import documented
from nullbands.core.parallel import Workers
from nullbands.studies.alternatives import Alternative, read_alternatives
from nullbands.studies.competitors import Competitor, Sides, Tests, read_competitors
from nullbands.studies.study import Study, read_sizes


@documented(Settings.read)
def power(
    tests: Tests,
    alternatives: Mapping[Any, Any],
    n: int | Sequence[int],
    *,
    alpha: float | Sequence[float] = 0.05,
    alternative: Sides = None,
    method: str = "auto",
    n_resamples: int = 10_000,
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate how often tests of normality reject samples from given distributions.

    All tests see the same samples, so their differences are more precise than `se` suggests.

    Parameters
    ----------
    tests : str, function, sequence or mapping
        One test, several, or a mapping from a label to each. A test is a name from
        `available_tests`, a tuple of names (within the sequence) for their combined test, or your
        own ``statistic(x)``. A statistic that takes ``axis`` is given many samples at once.
    alternatives : mapping
        From a name, or the value of a parameter, to a frozen distribution or a
        ``sampler(rng, size)`` that returns an array of shape ``size``, a sample in each row. If the
        shape is ``(*size, p)``, the names are those of `multivariate_normality_test`.
    n : int or sequence of int
        The sample sizes.
    alpha : float or sequence of float, default 0.05
        The level. A sequence adds the column `alpha`.
    alternative : {"two-sided", "greater", "less"} or mapping, optional
        The side on which signed tests and your own statistics reject, or a mapping from some
        tests' labels to their sides. By default named tests are two-sided, and your own statistics
        reject when large.
    method : {"auto", "table", "simulate", "asymptotic"}
        How named tests are calibrated. With "asymptotic" and a normal distribution, the result is
        the real size of the approximation. Your own statistics are always simulated.
    n_resamples : int, default 10,000
        Samples from each alternative at each n. A simulated critical value takes four times as
        many from the null.
    workers : int or concurrent.futures.Executor, optional
        A number of threads (-1 for every core), or an executor. Your own functions run in one
        thread unless it is given, and a process pool must be able to pickle them.

    Returns
    -------
    DataFrame
        Columns `test`, `alternative`, `n`, `power` and `se`. The standard error includes that of a
        simulated critical value.

    See Also
    --------
    power_plot, rank_tests, sample_size, power_envelope, power_surface

    Notes
    -----
    The samples depend on `rng`, `n` and the alternative's position alone, so separate calls can
    share them too. They are tested as with ``resolution=None``: ties count against normality.

    Your own statistic is calibrated on standard normal samples, so it tests composite normality
    only if it ignores location and scale. Multivariate statistics that are not affine invariant are
    calibrated once, at the correlations of a pilot draw, where
    `multivariate_normality_test` takes each sample's.

    Examples
    --------
    >>> from scipy import stats
    >>> from nullbands import power
    >>> found = power(["msp", "jarque_bera"], {"t(3)": stats.t(3)}, 50)
    >>> found.round({"power": 1, "se": 3})
              test alternative   n  power     se
    0          msp        t(3)  50    0.5  0.005
    1  jarque_bera        t(3)  50    0.7  0.005
    """
    study = Study.read(alpha, method, Settings.read(n_resamples, rng, workers, progress))
    competitors = read_competitors(tests, alternative)
    return power_frame(study, competitors, read_alternatives(alternatives), n, np.ndim(alpha) > 0)


def power_frame(
    study: Study,
    competitors: Sequence[Competitor],
    alternatives: Sequence[Alternative],
    n: Any,
    with_alpha: bool,
) -> pd.DataFrame:
    cases = [(alternative, size) for alternative in alternatives for size in read_sizes(n)]
    estimates = study.run(competitors, cases)
    frame = pd.DataFrame(
        [
            (competitor.label, alternative.name, size, level, found.power[i, j], found.se[i, j])
            for i, competitor in enumerate(competitors)
            for (alternative, size), found in zip(cases, estimates, strict=True)
            for j, level in enumerate(study.levels)
        ],
        columns=["test", "alternative", "n", "alpha", "power", "se"],
    )
    return frame if with_alpha else frame.drop(columns="alpha")
