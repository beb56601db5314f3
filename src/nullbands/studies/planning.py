"""`sample_size`: the n at which a test reaches a given power."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from nullbands.core.calibration.simulation import Settings
from nullbands.core.help import documented
from nullbands.core.messages import listed, warn
from nullbands.core.parallel import Workers, generator
from nullbands.studies import rates
from nullbands.studies.alternatives import Alternative, read_alternatives
from nullbands.studies.competitors import (
    Competitor,
    OwnStatistic,
    Sides,
    Tests,
    read_competitors,
)
from nullbands.studies.study import Study

_RESOLUTION = 0.01  # of n; a finer search would only follow the simulation's noise
_SMALLEST_FOR_OWN = 5


@dataclass
class _Search:
    """Doubles n until the power is reached, then halves the gap to the last n that fell short."""

    competitor: Competitor
    trying: int | None
    max_n: int
    short: int | None = None
    enough: int | None = None
    power: float = np.nan
    se: float = np.nan

    def record(self, n: int, power: float, se: float, target: float) -> None:
        if power >= target:
            self.enough = n
        else:
            self.short = n
        if self.enough in (n, None):
            self.power, self.se = power, se
        if self.enough is None:
            self.trying = min(2 * n, self.max_n) if n < self.max_n else None
        elif self.short is None or self.enough - self.short <= max(1, _RESOLUTION * self.enough):
            self.trying = None
        else:
            self.trying = (self.short + self.enough) // 2


@documented(rates.power)
def sample_size(
    tests: Tests,
    alternatives: Mapping[Any, Any],
    *,
    power: float = 0.8,
    max_n: int = 5000,
    alpha: float = 0.05,
    alternative: Sides = None,
    method: str = "auto",
    n_resamples: int = 10_000,
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Find the sample size at which each test reaches a given power against each alternative.

    Parameters
    ----------
    power : float, default 0.8
        The power to reach.
    max_n : int, default 5000
        Where to give up, with a warning.
    alpha : float
        The level.

    Returns
    -------
    DataFrame
        Columns `test`, `alternative`, `n`, and the `power` at that n with its `se`. Where `max_n`
        is not enough, `n` is missing and the power is that at `max_n`.

    Notes
    -----
    The search assumes that power grows with n, and ends within 1% of where the estimate crosses
    the target. At the defaults, simulation error moves the answer by about 1% more. It starts at
    the test's minimum n, or at 5 for your own statistic.

    Examples
    --------
    >>> from scipy import stats
    >>> from nullbands import sample_size
    >>> found = sample_size("shapiro_wilk", {"exponential": stats.expon()}, power=0.9)
    >>> found[["test", "alternative", "n"]]
               test  alternative   n
    0  shapiro_wilk  exponential  24
    """
    if np.ndim(alpha):
        raise ValueError(f"sample_size takes one alpha; got {alpha!r}.")
    study = Study.read(alpha, method, Settings.read(n_resamples, rng, workers, progress))
    if not isinstance(power, Real) or not alpha < power < 1:
        raise ValueError(f"power must lie between alpha = {alpha:g} and 1; got {power!r}.")
    if not isinstance(max_n, int | np.integer):
        raise TypeError(f"max_n must be a whole number, not {max_n!r}.")
    competitors, sources = read_competitors(tests, alternative), read_alternatives(alternatives)
    found = [_search(study, competitors, source, power, int(max_n)) for source in sources]
    rows = [
        (search.competitor.label, source.name, search.enough, search.power, search.se)
        for searches in zip(*found, strict=True)
        for source, search in zip(sources, searches, strict=True)
    ]
    if missed := [row[:2] for row in rows if row[2] is None]:
        warn(f"Power {power:g} is not reached by max_n = {max_n:,} for {listed(missed)}.")
    frame = pd.DataFrame(rows, columns=["test", "alternative", "n", "power", "se"])
    return frame.astype({"n": "Int64"})


def _search(
    study: Study, competitors: Sequence[Competitor], source: Alternative, target: float, max_n: int
) -> list[_Search]:
    variables = source.draw(generator(study.settings.seed), 1, 20).shape[2:]
    searches = []
    for competitor in competitors:
        entry = competitor.entry(bool(variables))
        smallest = _SMALLEST_FOR_OWN if isinstance(entry, OwnStatistic) else entry.min_n
        smallest = max(smallest, sum(variables) + 2)
        if max_n < smallest:
            raise ValueError(f"{competitor.label!r} needs max_n of at least {smallest}.")
        searches.append(_Search(competitor, smallest, max_n))
    while True:
        by_size: dict[int, list[_Search]] = defaultdict(list)
        for search in searches:
            if search.trying is not None:
                by_size[search.trying].append(search)
        if not by_size:
            return searches
        for n, group in by_size.items():
            (estimate,) = study.run([search.competitor for search in group], [(source, n)])
            for search, (rate,), (se,) in zip(group, *estimate, strict=True):
                search.record(n, rate, se, target)
