"""Maximum likelihood for the logistic distribution."""

import numpy as np

from nullbands.core.arrays import Floats, Ints, row_dot
from nullbands.core.fitting.damped_newton import LOC, LOG_SCALE, Expansion, maximise
from nullbands.core.fitting.roots import solve_increasing
from nullbands.core.fitting.summaries import known_or, mean_deviation, median, take

_MEAN_DISTANCE = 2 * np.log(2)  # E|Z| for the standard logistic


def fit_logistic(samples: Floats, loc: float | None, scale: float | None) -> tuple[Floats, Floats]:
    """Location and scale. The density is log-concave, so the maximum is unique."""
    centre = known_or(loc, median(samples))
    unit = known_or(scale, mean_deviation(samples, centre) / _MEAN_DISTANCE)
    z = (samples - centre[:, None]) / unit[:, None]
    if scale is not None:
        return centre + unit * _location(z), unit
    free = [LOC, LOG_SCALE] if loc is None else [LOG_SCALE]
    maxima, _ = maximise(_expand, z, np.zeros((2, len(z))), free)
    return centre + unit * maxima[LOC], unit * np.exp(maxima[LOG_SCALE])


def _location(z: Floats) -> Floats:
    """Bracket the score's root: with a small known scale the likelihood is too flat to climb."""

    def equation(location: Floats, rows: Ints) -> tuple[Floats, Floats]:
        score = np.tanh((location[:, None] - take(z, rows)) / 2)
        return score.sum(axis=1), (z.shape[1] - row_dot(score, score)) / 2

    return solve_increasing(equation, np.zeros(len(z)))


def _expand(z: Floats, point: Floats) -> Expansion:
    n = z.shape[1]
    score = np.tanh(z / 2)
    # The density is exp(-|z|) (1 + |score|)^2 / 4; its constant does not matter.
    log_density = (2 * np.log1p(np.abs(score)) - np.abs(z)).mean(axis=1)
    by_loc, by_scale = score.mean(axis=1), row_dot(score, z) / n
    score_slope = (1 - score**2) / 2
    weighted = score_slope * z
    return Expansion(
        log_density,
        [by_loc, by_scale - 1],
        [
            [score_slope.mean(axis=1)],
            [by_loc + weighted.mean(axis=1), by_scale + row_dot(weighted, z) / n],
        ],
    )
