"""`rank_tests`: one score for each test of a study."""

from typing import Any

import pandas as pd

from nullbands.core.messages import listed


def rank_tests(results: pd.DataFrame) -> pd.DataFrame:
    """Rank tests by their average deviation to the best.

    At each sample size, a test's power is averaged over the alternatives and subtracted from the
    best such average. Its score is the mean of these shortfalls over the sample sizes.

    Parameters
    ----------
    results : DataFrame
        From `power` or `power_surface`, or some of its rows. Every test must have every case.

    Returns
    -------
    DataFrame
        Columns `test`, mean `power`, `deviation` and `rank`, the best test first.

    References
    ----------
    Desgagné, A. and Lafaye de Micheaux, P. (2018). A powerful and interpretable alternative to the
    Jarque-Bera test of normality based on 2nd-power skewness and kurtosis, section 7.

    Examples
    --------
    >>> from scipy import stats
    >>> from nullbands import power, rank_tests
    >>> alternatives = {"uniform": stats.uniform(), "gamma(3)": stats.gamma(3)}
    >>> tests = ["lilliefors", "shapiro_wilk"]
    >>> rank_tests(power(tests, alternatives, [20, 50], n_resamples=2000)).round(1)
               test  power  deviation  rank
    0  shapiro_wilk    0.5        0.0     1
    1    lilliefors    0.3        0.3     2
    """
    _check_comparable(results)
    by_size = results.groupby(["test", "n"], sort=False, observed=True)["power"].mean()
    shortfall = by_size.groupby(level="n").transform("max") - by_size
    scores = pd.DataFrame({"power": by_size, "deviation": shortfall})
    ranking = scores.groupby(level="test", sort=False, observed=True).mean()
    ranking["rank"] = ranking["deviation"].rank(method="min").astype(int)
    return ranking.sort_values("rank", kind="stable").reset_index()


def _check_comparable(results: Any) -> None:
    if not isinstance(results, pd.DataFrame):
        raise TypeError(f"results must be the DataFrame from power, not {type(results).__name__}.")
    if missing := [name for name in ("test", "n", "power") if name not in results]:
        raise ValueError(f"results has no column {listed(missing, 'or')}.")
    if results.empty or results[["test", "n", "power"]].isna().to_numpy().any():
        raise ValueError("results has no rows, or has missing values.")
    if "alpha" in results and results["alpha"].nunique() > 1:
        raise ValueError("results holds several levels; select one alpha to rank the tests at.")
    cases = [name for name in ("alternative", "skewness", "kurtosis", "n") if name in results]
    count = len(results.drop_duplicates(cases))
    for test, rows in results.groupby("test", sort=False, observed=True):
        if len(rows) != count or rows.duplicated(cases).any():
            raise ValueError(
                f"Every test needs one row for each of the {count} cases, which {test!r} has not."
            )
