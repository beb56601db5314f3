"""Tests of multivariate normality, and their registry."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, floats, row_dot
from nullbands.core.laws import ChiSquare, Law, LogNormal
from nullbands.core.multisample import MultiSample
from nullbands.core.sample import Sample
from nullbands.core.statistics import correlation, moments
from nullbands.core.statistics.independence import fisher_z

_ROYSTON_LARGEST_N = 2000  # his correlation model turns negative not far beyond


def _moment_scores(columns: Floats) -> dict[str, Floats]:
    """Doornik and Hansen's univariate components for each variable of each sample."""
    found = moments.doornik_hansen_components(Sample(columns.reshape(-1, columns.shape[-1])))
    return {name: value.reshape(columns.shape[:2]) for name, value in found.items()}


def _rotated_scores(sample: MultiSample) -> dict[str, Floats]:
    return _moment_scores(sample.rotated)


def _marginal_scores(sample: MultiSample) -> dict[str, Floats]:
    return _moment_scores(sample.z)


def _by_dimension(sample: MultiSample) -> Floats:
    scores = _rotated_scores(sample)
    return scores["z_skewness"] ** 2 + scores["z_kurtosis"] ** 2


def doornik_hansen(sample: MultiSample) -> Floats:
    return floats(_by_dimension(sample).sum(axis=1))


def doornik_hansen_max(sample: MultiSample) -> Floats:
    return floats(_by_dimension(sample).max(axis=1))


def small(sample: MultiSample) -> Floats:
    scores, total = _marginal_scores(sample), np.zeros(len(sample))
    for z, power in ((scores["z_skewness"], 3), (scores["z_kurtosis"], 4)):
        solved = np.linalg.solve(sample.correlation**power, z[..., None])
        total += row_dot(z, floats(solved[..., 0]))
    return total


def _mardia_skewness(sample: MultiSample) -> Floats:
    """b_1p: the sum of all squared third moments, or the mean cubed inner product if cheaper."""
    y, total = sample.rotated, np.zeros(len(sample))
    if sample.p**2 <= sample.n:
        for variable in range(sample.p):
            third = (y * y[:, variable, None]) @ y.swapaxes(1, 2)
            total += (third * third).sum(axis=(1, 2))
    else:
        for samples, rows, columns, tile in sample.inner_products():
            total[samples] += (1 if rows == columns else 2) * (tile * tile * tile).sum(axis=(1, 2))
    return total / float(sample.n) ** 2


def _mardia_parts(sample: MultiSample) -> dict[str, Floats]:
    expected = sample.p * (sample.p + 2)
    b1, b2 = _mardia_skewness(sample), (sample.distances**2).mean(axis=1)
    return {
        "skewness": sample.n * b1 / 6,
        "kurtosis": (b2 - expected) * math.sqrt(sample.n / (8 * expected)),
        "b1p": b1,
        "b2p": b2,
    }


def mardia(sample: MultiSample) -> Floats:
    parts = _mardia_parts(sample)
    return parts["skewness"] + parts["kurtosis"] ** 2


def _mudholkar_parts(sample: MultiSample) -> dict[str, Floats]:
    n, p = float(sample.n), sample.p
    t = sample.distances ** (1 / 3 - 0.11 / p)
    t -= t.mean(axis=1, keepdims=True)
    t /= np.sqrt(np.maximum(row_dot(t, t) / n, 1e-20))[:, None]
    u = np.cbrt(1 - t * t / (n - 1))
    u = n * (u - u.mean(axis=1, keepdims=True))
    z = fisher_z(row_dot(t, u) / n, row_dot(u, u) / n)
    mean = (1 / p + 0.52 * p) / n + 0.8 * p * p / n**2
    variance = (3 - 1.67 / p + 0.52 / p**2) / n - (1.8 * p - 9.75 / p**2) / n**2
    return {"z": (z - mean) / math.sqrt(variance)}


def mudholkar(sample: MultiSample) -> Floats:
    return _mudholkar_parts(sample)["z"] ** 2


def _wilk_scores(columns: Floats) -> dict[str, Floats]:
    """Each variable's Shapiro-Wilk W, and its normal score (large rejects)."""
    n = columns.shape[-1]
    w = correlation.shapiro_wilk(Sample(np.sort(columns).reshape(-1, n))).reshape(columns.shape[:2])
    return {"W": w, "z": -correlation.RoystonLaw(n).score(w)}


def _as_chi_square(z: Floats) -> Floats:
    """The chi-square variable on one degree with the same upper tail."""
    return floats(special.ndtri_exp(special.log_ndtr(-z) - math.log(2)) ** 2)


def _royston_degrees(sample: MultiSample) -> Floats:
    log_n = math.log(min(sample.n, _ROYSTON_LARGEST_N))
    v = 0.21364 + 0.015124 * log_n**2 - 0.0018034 * log_n**3
    r = np.clip(sample.correlation[:, ~np.eye(sample.p, dtype=bool)], -1, 1)
    overlap = (r**5 * (1 - 0.715 * (1 - r) ** 0.715 / v)).sum(axis=1) / sample.p
    return floats(sample.p / np.maximum(1 + overlap, 0.5))


def royston(sample: MultiSample) -> Floats:
    return floats(_royston_degrees(sample) * _as_chi_square(_wilk_scores(sample.z)["z"]).mean(1))


def _royston_parts(sample: MultiSample) -> dict[str, Floats]:
    return _wilk_scores(sample.z) | {"df": _royston_degrees(sample)}


def _rotated_wilk(sample: MultiSample) -> dict[str, Floats]:
    return _wilk_scores(sample.rotated)


def shapiro_wilk(sample: MultiSample) -> Floats:
    return floats((_rotated_wilk(sample)["z"] ** 2).sum(axis=1))


def _squared_bandwidth(sample: MultiSample) -> float:
    return float(((2 * sample.p + 1) * sample.n / 4) ** (2 / (sample.p + 4)) / 2)


def henze_zirkler(sample: MultiSample) -> Floats:
    n, p, b, distances = sample.n, sample.p, _squared_bandwidth(sample), sample.distances
    pairs, halves = np.zeros(len(sample)), distances / 2
    for samples, rows, columns, tile in sample.inner_products():
        tile -= halves[samples, rows, None]
        tile -= halves[samples, None, columns]
        tile *= b
        pairs[samples] += (1 if rows == columns else 2) * np.exp(tile, out=tile).sum(axis=(1, 2))
    singles = np.exp(-b / (1 + b) * halves).sum(axis=1)
    return floats(pairs / n - 2 * (1 + b) ** (-p / 2) * singles + n * (1 + 2 * b) ** (-p / 2))


def _henze_zirkler_law(sample: MultiSample) -> Law:
    """The lognormal with the statistic's limiting mean and variance."""
    p, b = sample.p, _squared_bandwidth(sample)
    a, w, q = 1 + 2 * b, (1 + b) * (1 + 3 * b), p * (p + 2)
    mean = 1 - a ** (-p / 2) * (1 + p * b / a + q * b**2 / (2 * a**2))
    variance = (
        2 * (1 + 4 * b) ** (-p / 2)
        + 2 * a**-p * (1 + 2 * p * b**2 / a**2 + 3 * q * b**4 / (4 * a**4))
        - 4 * w ** (-p / 2) * (1 + 3 * p * b**2 / (2 * w) + q * b**4 / (2 * w**2))
    )
    log_variance = math.log1p(variance / mean**2)
    return LogNormal(math.log(mean) - log_variance / 2, math.sqrt(log_variance))


@dataclass(frozen=True)
class MultivariateStatistic:
    """One registry entry. Large values reject.

    The approximation's size has been measured right for up to `approximate_to_p` variables, from
    the n that `approximation_holds` names.
    """

    name: str
    function: Callable[[MultiSample], Floats]
    approximation: Callable[[MultiSample], Law] | None
    components: Callable[[MultiSample], dict[str, Floats]] | None
    min_n: int
    detects: str
    source: str
    affine_invariant: bool = False
    approximate_to_p: int = 0

    def approximation_holds(self, n: int, p: int) -> bool:
        return p <= self.approximate_to_p and n >= max(2000, 500 * p)


_DOORNIK = "Doornik and Hansen (1994)"

# fmt: off
MULTIVARIATE = {entry.name: entry for entry in (
    MultivariateStatistic(
        "doornik_hansen", doornik_hansen, lambda s: ChiSquare(2 * s.p), _rotated_scores, 8,
        "skew or tails in any rotated coordinate", _DOORNIK, approximate_to_p=20,
    ),
    MultivariateStatistic(
        "small", small, lambda s: ChiSquare(2 * s.p), _marginal_scores, 8,
        "skew or tails in any margin", f"Small (1980), in the form of {_DOORNIK}",
    ),
    MultivariateStatistic(
        "mardia", mardia, lambda s: ChiSquare(math.comb(s.p + 2, 3) + 1), _mardia_parts, 4,
        "joint skewness and kurtosis", "Mardia (1970)", affine_invariant=True, approximate_to_p=20,
    ),
    MultivariateStatistic(
        "mudholkar", mudholkar, lambda s: ChiSquare(1), _mudholkar_parts, 5,
        "the shape of the Mahalanobis distances", "Mudholkar, McDermott and Srivastava (1992)",
        affine_invariant=True,
    ),
    MultivariateStatistic(
        "royston", royston, lambda s: ChiSquare(_royston_degrees(s).squeeze()), _royston_parts, 4,
        "any departure in a margin", "Royston (1983, 1992)",
    ),
    MultivariateStatistic(
        "shapiro_wilk", shapiro_wilk, lambda s: ChiSquare(s.p), _rotated_wilk, 4,
        "any departure in a rotated coordinate", _DOORNIK,
    ),
    MultivariateStatistic(
        "henze_zirkler", henze_zirkler, _henze_zirkler_law, None, 4,
        "any departure", "Henze and Zirkler (1990)", affine_invariant=True,
    ),
)}

# The test that the multivariate skewness-kurtosis diagram draws: one circle for all dimensions.
LARGEST_DIMENSION = MultivariateStatistic(
    "doornik_hansen_max", doornik_hansen_max, None, _rotated_scores, 8,
    "skew or tails in one rotated coordinate", "nullbands",
)
# fmt: on
