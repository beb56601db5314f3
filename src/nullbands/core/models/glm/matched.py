"""Binary replicates whose fit stays near that of the data."""

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting.links import Link
from nullbands.core.models.design import Design, Weighted

_DAMPING = (1.0, 1.0, 0.7, 0.5, 0.5, 0.3)


def draw_matched(
    link: Link, design: Design, predictor: Floats, rng: np.random.Generator, size: int
) -> Floats:
    """Samples of 0s and 1s, nearly as if given the estimated coefficients.

    How far binary residuals can depart depends on the fitted effects. Those of free replicates
    scatter around the data's, among which the data always look typical. So each replicate keeps its
    uniforms, and the predictor that cuts them moves until its score at the data's fit is near 0.
    """
    success, failure = link.mean(predictor), link.complement(predictor)
    slope = link.slope(predictor, success)
    gain = slope / (success * failure)
    equations, uniforms = Weighted(design, gain * slope), rng.random((size, design.rows))
    best, least = np.empty(uniforms.shape), np.full(size, np.inf)
    for damping in _DAMPING:
        draws = floats(uniforms < link.mean(predictor))
        move, distance = equations.step(gain * (draws - success))
        nearer = distance < least
        best[nearer], least[nearer] = draws[nearer], distance[nearer]
        predictor = predictor - damping * move
    return best
