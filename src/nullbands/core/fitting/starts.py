"""Where to start a search: the likeliest of a few shapes, each laid over the sample's quantiles."""

from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting.likelihood import Responses, log_likelihood
from nullbands.core.fitting.parameters import is_explicit, starting_rows

_SHAPES = (-4.0, -1.5, -0.5, -0.1, 0.2, 0.5, 0.9, 1.15, 1.6, 2.5, 4.0, 10.0, 40.0)
_FEW_SHAPES = (-0.3, 0.3, 0.8, 1.7, 5.0)  # for each of several
_LEVELS = (np.arange(15) + 0.5) / 15


def best_start(family: Any, samples: Floats, data: Responses, values: list[float | None]) -> Floats:
    """A start for each sorted row; NaN if none fits."""
    best, height = np.full((len(samples), len(values)), np.nan), np.full(len(samples), -np.inf)
    for shapes, quantiles in _templates(family, tuple(values[:-2])):
        trial = starting_rows(floats([*shapes, 0, 1]), values, len(samples))
        trial[:, -2], trial[:, -1] = _overlay(
            samples, quantiles, family.support(*shapes), *values[-2:]
        )
        trial_height = log_likelihood(family, data, trial.T)
        higher = (trial_height > height) & (trial_height < np.inf)
        best[higher], height[higher] = trial[higher], trial_height[higher]
    return best


@lru_cache(maxsize=64)
def _templates(
    family: Any, known: tuple[float | None, ...]
) -> list[tuple[tuple[float, ...], Floats]]:
    free = known.count(None)
    if free > 1 and (free > 3 or not is_explicit(family, "ppf")):
        return []
    choices = _SHAPES if free == 1 else _FEW_SHAPES
    trials = product(*(choices if shape is None else [shape] for shape in known))
    return [(s, family.ppf(_LEVELS, *s)) for s in trials if not np.isnan(family.support(*s)[0])]


def _overlay(
    samples: Floats,
    quantiles: Floats,
    edges: tuple[float, float],
    known_loc: float | None,
    known_scale: float | None,
) -> tuple[Floats, Floats]:
    """The loc and scale that match the quantiles, and leave the sample inside the support."""
    n = samples.shape[1]
    seen = samples[:, (_LEVELS * n).astype(np.intp)]
    weights = 1 / np.gradient(quantiles)  # the density: sparse quantiles are the noisy ones
    weights /= weights.sum()
    margin = (seen[:, -1] - seen[:, 0]) / n
    lowest, highest = samples[:, 0] - margin, samples[:, -1] + margin
    if known_loc is None:
        centre, middle = seen @ weights, quantiles @ weights
        needed = [(highest - lowest) / (edges[1] - edges[0])]
    else:
        centre, middle = np.full(len(samples), known_loc), 0.0
        needed = [(x - known_loc) / e for x, e in zip((lowest, highest), edges, strict=True) if e]
    scale = np.abs(seen - centre[:, None]) @ weights / (np.abs(quantiles - middle) @ weights)
    if known_scale is not None:
        scale[:] = known_scale
    elif known_loc is not None and edges[0] > 0:
        scale = np.minimum(scale, (samples[:, 0] - known_loc) / edges[0] * n / (n + 1))
    else:
        scale = np.max([scale, *needed], axis=0)
    if known_loc is not None:
        return centre, scale
    loc = np.clip(centre - scale * middle, highest - scale * edges[1], lowest - scale * edges[0])
    return loc, scale
