"""Many tests at once: `available_tests` and `normality_table`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from nullbands.core.calibration.plans import PLANS
from nullbands.core.help import documented
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import Options, Request, read_request
from nullbands.core.inference.troubles import raise_or_warn, warn_of
from nullbands.core.recording.censored import Censored
from nullbands.core.statistics.bands import Band
from nullbands.core.statistics.multivariate import MULTIVARIATE
from nullbands.core.statistics.registry import REGISTRY, TestName, resolve_where_signed

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ["test", "statistic", "pvalue", "n", "method", "null", "pvalue_floor"]


def available_tests(*, multivariate: bool = False) -> "pd.DataFrame":
    """List the tests: name, what each detects, its minimum n and its source.

    Parameters
    ----------
    multivariate : bool, default False
        List the tests of `multivariate_normality_test` instead. Those also need more rows
        than columns.

    Returns
    -------
    DataFrame
        A row for each test. For univariate tests it also says which take `alternative`
        (`signed`), can be drawn as a `band`, ship a `table` and have an `asymptotic` form.

    Examples
    --------
    >>> from nullbands import available_tests
    >>> available_tests().query("band")["name"].tolist()
    ['msp', 'qq', 'fowlkes']
    """
    import pandas as pd

    entries = MULTIVARIATE.values() if multivariate else REGISTRY.values()
    listing = pd.DataFrame(
        [(entry.name, entry.detects, entry.min_n, entry.source) for entry in entries],
        columns=["name", "detects", "min_n", "source"],
    )
    if multivariate:
        return listing
    return listing.assign(
        signed=[entry.signed for entry in REGISTRY.values()],
        band=[isinstance(entry.function, Band) for entry in REGISTRY.values()],
        table=[entry.table_name in PLANS for entry in REGISTRY.values()],
        asymptotic=[entry.approximation is not None for entry in REGISTRY.values()],
    )


@documented(read_request)
def normality_table(
    x: Any,
    tests: Sequence[TestName] | str | None = None,
    *,
    axis: int | None = 0,
    alternative: str = "two-sided",
    **options: Unpack[Options],
) -> "pd.DataFrame":
    """Run many tests on the same data, which are sorted and standardized once.

    Picking the smallest of these p-values does not hold the level. For one verdict from several
    tests, pass a tuple of names to `normality_test`.

    Parameters
    ----------
    x : array_like, DataFrame or fitted statsmodels result
        One sample, or many along `axis`.
    tests : sequence, optional
        Names, or tuples of names for combined tests. By default, all that `method` allows.
    alternative : {"two-sided", "greater", "less"}
        Applies to the signed tests.

    Returns
    -------
    DataFrame
        A row for each test; for a batch, for each sample (named in `column`) and test.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import normality_table
    >>> x = np.random.default_rng(0).lognormal(size=200)
    >>> table = normality_table(x, ["msp", "shapiro_wilk"])
    >>> table[["test", "n", "method"]]
               test    n method
    0           msp  200  table
    1  shapiro_wilk  200  table
    """
    import pandas as pd

    request = read_request(x, axis=axis, **options)
    names = (
        [tests] if isinstance(tests, str) else _default_tests(request) if tests is None else tests
    )
    if not len(names):
        raise ValueError("tests is empty; pass names from available_tests(), or None for all.")
    statistics = [resolve_where_signed(name, alternative) for name in names]
    results, troubles = examine_many(request, statistics)
    frames = [result.to_frame()[_COLUMNS].reset_index(drop=True) for result in results]
    table = pd.concat(frames).sort_index(kind="stable")
    data = request.data
    if data.single:
        raise_or_warn(troubles, data.what)
    else:
        warn_of(troubles, data.label)
        table.insert(0, "column", [data.label(position) for position in table.index])
    return table.reset_index(drop=True)


def _default_tests(request: Request) -> list[str]:
    return [
        name
        for name, entry in REGISTRY.items()
        if (request.method != "asymptotic" or entry.approximation)
        and (not isinstance(request.seen, Censored) or isinstance(entry.function, Band))
        and (request.method != "table" or entry.table_name in PLANS)
    ]
