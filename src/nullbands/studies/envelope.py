"""`power_envelope`: the power of the test that knows the alternative's family."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nullbands.core.calibration.simulation import Settings
from nullbands.core.help import documented
from nullbands.core.messages import check_choice
from nullbands.core.parallel import Workers
from nullbands.core.statistics.entry import Statistic
from nullbands.studies import likelihood_ratio
from nullbands.studies.alternatives import read_alternatives
from nullbands.studies.competitors import Competitor
from nullbands.studies.rates import power, power_frame
from nullbands.studies.study import Study

_RATIOS = {
    family: Statistic(
        f"{family} envelope", "Likelihood ratio", function, "upper", 10, detects,
        "Paolella (2015)",
    )
    for family, function, detects in (
        ("t", likelihood_ratio.student, "long tails"),
        ("skewnorm", likelihood_ratio.skew_normal, "skew"),
    )
}  # fmt: skip


@documented(power)
def power_envelope(
    family: str,
    alternatives: Mapping[Any, Any],
    n: int | Sequence[int],
    *,
    alpha: float | Sequence[float] = 0.05,
    n_resamples: int = 10_000,
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate the power of the likelihood-ratio test of the normal within a wider family.

    Against members of that family, this is about the most that a test of normality can achieve.

    Parameters
    ----------
    family : {"t", "skewnorm"}
        Student's t or the skew normal. Location, scale and shape are fitted to each sample.
    n : int or sequence of int
        The sample sizes, at least 10. `power` draws the same samples from the same arguments.

    Returns
    -------
    DataFrame
        As from `power`, for the test "t envelope" or "skewnorm envelope". Concatenate the two.

    Notes
    -----
    The critical value is simulated. The envelope is approximate: the likelihood ratio is best
    only in large samples, and it looks for skew on both sides, so a one-sided test can exceed it.

    References
    ----------
    Paolella, M. S. (2015). New graphical methods and test statistics for testing composite
    normality. Econometrics 3, section 6.3.

    Examples
    --------
    >>> from scipy import stats
    >>> from nullbands import power_envelope
    >>> students = {df: stats.t(df) for df in (1, 3)}
    >>> power_envelope("t", students, 40, n_resamples=1000)[["alternative", "power"]].round(1)
       alternative  power
    0            1    1.0
    1            3    0.7
    """
    check_choice("family", family, _RATIOS)
    study = Study.read(alpha, "simulate", Settings.read(n_resamples, rng, workers, progress))
    ratio = Competitor(_RATIOS[family].name, _RATIOS[family], None)
    return power_frame(study, [ratio], read_alternatives(alternatives), n, np.ndim(alpha) > 0)
