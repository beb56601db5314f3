"""`power_surface`: power over the plane of skewness and kurtosis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nullbands.core.arrays import Floats, floats
from nullbands.core.calibration.simulation import Settings
from nullbands.core.help import documented
from nullbands.core.parallel import Workers
from nullbands.distributions import johnson
from nullbands.studies.alternatives import Alternative, Size
from nullbands.studies.competitors import Sides, Tests, read_competitors
from nullbands.studies.rates import power, power_frame
from nullbands.studies.study import Study

_SKEWNESS = np.linspace(0, 2, 11)
_KURTOSIS = np.linspace(1.5, 8, 14)


@dataclass(frozen=True)
class _JohnsonSampler:
    distribution: Any
    johnson_variables: int
    normal_variables: int

    def __call__(self, rng: np.random.Generator, size: Size) -> Floats:
        # By inversion for every kind of member, so that neighbouring points see like samples.
        uniform = (rng.integers(2**52, size=(*size, self.johnson_variables)) + 0.5) / 2**52
        normal = rng.standard_normal((*size, self.normal_variables))
        drawn = np.concatenate([self.distribution.ppf(uniform), normal], axis=2)
        return floats(drawn[..., 0] if drawn.shape[2] == 1 else drawn)


@documented(power)
def power_surface(
    tests: Tests,
    n: int | Sequence[int],
    *,
    skewness: ArrayLike | None = None,
    kurtosis: ArrayLike | None = None,
    johnson_variables: int = 1,
    normal_variables: int = 0,
    alpha: float | Sequence[float] = 0.05,
    alternative: Sides = None,
    method: str = "auto",
    n_resamples: int = 2000,
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate power against the Johnson distribution at each skewness and kurtosis of a grid.

    Parameters
    ----------
    skewness, kurtosis : array_like, optional
        The grid; by default 0 to 2 by 0.2, and 1.5 to 8 by 0.5. The normal lies at (0, 3). Points
        with ``kurtosis <= 1 + skewness**2``, where no continuous distribution lies, are left out.
    johnson_variables, normal_variables : int
        Independent variables of each kind. With more than one in all, the tests are multivariate.
    rng : optional
        A seed or generator. All points share their random numbers, which keeps the surface smooth.

    Returns
    -------
    DataFrame
        Columns `test`, `skewness`, `kurtosis`, `n`, `power` and `se`, for `power_plot`.

    References
    ----------
    Doornik, J. A. and Hansen, H. (1994). An omnibus test for univariate and multivariate
    normality, section 6. Their figures have one Johnson variable and two normal ones.

    Examples
    --------
    >>> from nullbands import power_surface
    >>> surface = power_surface("apd", 50, skewness=[0, 1], kurtosis=[1.5, 3])
    >>> surface[["skewness", "kurtosis"]].assign(detected=surface["power"] > 0.9)
       skewness  kurtosis  detected
    0       0.0       1.5      True
    1       0.0       3.0     False
    2       1.0       3.0      True
    """
    study = Study.read(alpha, method, Settings.read(n_resamples, rng, workers, progress))
    competitors = read_competitors(tests, alternative)
    _check_count("johnson_variables", johnson_variables, 1)
    _check_count("normal_variables", normal_variables, 0)
    points = [
        (skew, kurt)
        for skew in _read_grid("skewness", _SKEWNESS if skewness is None else skewness)
        for kurt in _read_grid("kurtosis", _KURTOSIS if kurtosis is None else kurtosis)
        if kurt > (1 + skew * skew) * (1 + 1e-9)
    ]
    if not points:
        raise ValueError(
            "No point of the grid has kurtosis > 1 + skewness**2. Kurtosis is 3, not 0, for the "
            "normal."
        )
    alternatives = [
        Alternative(i, _JohnsonSampler(johnson(*point), johnson_variables, normal_variables), 0)
        for i, point in enumerate(points)
    ]
    frame = power_frame(study, competitors, alternatives, n, np.ndim(alpha) > 0)
    places = np.array(points)[frame.pop("alternative").to_numpy()]
    frame.insert(1, "skewness", places[:, 0])
    frame.insert(2, "kurtosis", places[:, 1])
    return frame


def _check_count(name: str, count: Any, least: int) -> None:
    if not isinstance(count, int | np.integer) or count < least:
        raise ValueError(f"{name} must be a whole number of at least {least}; got {count!r}.")


def _read_grid(name: str, given: Any) -> list[float]:
    values = np.atleast_1d(given)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError(f"{name} must be a sequence of finite numbers; got {given!r}.")
    return [float(value) for value in np.unique(values)]
