"""Twice the log likelihood ratio of Student's t, or the skew normal, to the normal."""

import math

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting.damped_newton import LOC, LOG_SCALE, SHAPE, Expansion, maximise
from nullbands.core.fitting.student import fit_student
from nullbands.core.sample import Sample

_NORMAL_HEIGHT = -0.5 - 0.5 * math.log(2 * math.pi)  # mean log density of a standardized sample
_STEEPEST = 1000.0  # beyond this slant, the half-normal limit stands in
_START_SKEWNESS = (0.02, 0.9)  # the family's skewness stays below 0.9953


def student(sample: Sample) -> Floats:
    """Infinite where the likelihood has no regular maximum, and so grows without bound."""
    df, loc, scale = fit_student(sample.z, None, None, None)
    squares = ((sample.z - loc[:, None]) / scale[:, None]) ** 2
    height = (
        -special.betaln(df / 2, 0.5)
        - np.log(scale * np.sqrt(df))
        - (df + 1) / 2 * sample.mean(np.log1p(squares / df[:, None]))
    )
    ratio = 2 * sample.n * np.maximum(height - _NORMAL_HEIGHT, 0)
    return floats(np.where(np.isnan(ratio), np.inf, ratio))


def skew_normal(sample: Sample) -> Floats:
    """The best of the maximum on the side of the sample's skew and both half-normal limits."""
    skewness = sample.mean(sample.z**2, sample.z)
    z = sample.z * np.where(skewness < 0, -1.0, 1.0)[:, None]
    free = [LOC, LOG_SCALE, SHAPE]
    _, inner = maximise(_expand, z, _by_moments(np.abs(skewness)), free, -math.asinh(_STEEPEST))
    nearer_end = np.minimum(np.abs(z[:, 0]), np.abs(z[:, -1]))
    limit = math.log(2) - 0.5 * np.log1p(nearer_end**2)
    return floats(2 * sample.n * np.maximum(np.maximum(inner, limit), 0))


def _by_moments(skewness: Floats) -> Floats:
    offset = np.cbrt(2 * np.clip(skewness, *_START_SKEWNESS) / (4 - math.pi))
    variance = 1 + offset**2
    delta = offset * np.sqrt(math.pi / 2 / variance)
    return np.array([-offset, np.log(variance) / 2, -np.arctanh(delta)])


def _expand(z: Floats, point: Floats) -> Expansion:
    """Heights are relative to the normal's. The slant is sinh(-shape), so a floor caps it."""
    slant, pace = np.sinh(-point[SHAPE]), -np.cosh(point[SHAPE])
    w = slant[:, None] * z
    log_cdf = special.log_ndtr(w)
    hazard = np.exp(-w * w / 2 - log_cdf) / math.sqrt(2 * math.pi)
    bend = hazard * (w + hazard)
    slope, fall = slant[:, None] * hazard - z, 1 + slant[:, None] ** 2 * bend
    by_scale, by_slant = fall * z - slope, hazard - w * bend

    def mean(values: Floats) -> Floats:
        return floats(values.mean(axis=1))

    gain = mean(z * hazard)
    return Expansion(
        math.log(2) + 0.5 + mean(log_cdf - z * z / 2),
        [-mean(slope), -mean(slope * z) - 1, pace * gain],
        [
            [mean(fall)],
            [mean(by_scale), mean(by_scale * z)],
            [
                pace * mean(by_slant),
                pace * mean(by_slant * z),
                pace**2 * mean(bend * z * z) - slant * gain,
            ],
        ],
    )
