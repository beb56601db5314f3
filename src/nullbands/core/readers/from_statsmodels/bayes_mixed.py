"""Generalized mixed models, by draws given their predicted random effects."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from nullbands.core.arrays import CACHE_VALUES, floats, slices
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.data import Data
from nullbands.core.messages import counted
from nullbands.core.models.draws import Draws
from nullbands.core.readers.from_statsmodels.common import Readers, check_fit, observations_of
from nullbands.core.recording.whole import are_whole, not_whole

_MOST_DRAWS, _FEWEST_DRAWS, _MOST_VALUES = 1999, 199, 20_000_000
_FEWEST_ROWS = 1.5  # for each effect; fewer would leave little to test, and are drawn anew
_SEED = 20210419


def _read(results: Any) -> Data:
    check_fit(results)
    model = results.model
    y, n, binary = floats(model.endog), len(model.endog), type(model.family).__name__ == "Binomial"
    if binary and not np.isin(y, (0, 1)).all():
        raise ValueError("The response of a BinomialBayesMixedGLM must be 0 or 1 in every row.")
    if not are_whole(y):
        raise ValueError(f"The response {not_whole(y, 'the Poisson')}.")
    effects = sparse.csc_array(model.exog_vc)
    anew = np.bincount(model.ident)[model.ident] * _FEWEST_ROWS > n
    predictor = model.exog @ results.fe_mean + effects @ (results.vc_mean * ~anew)
    sds = np.exp(results.vcp_mean)[model.ident[anew]]

    rng = np.random.default_rng(_SEED)
    draws = np.empty((np.clip(_MOST_VALUES // n, _FEWEST_DRAWS, _MOST_DRAWS), n), dtype=np.int64)
    for part in slices(len(draws), CACHE_VALUES // n):
        new = sds * rng.standard_normal((part.stop - part.start, len(sds)))
        means = model.family.link.inverse(predictor + (effects[:, anew] @ new.T).T)
        draws[part] = rng.binomial(1, means) if binary else rng.poisson(means)

    grouping = _finest_grouping(effects, np.where(anew, -1, model.ident))
    codes, groups = None, None
    if grouping.any():
        codes = effects[:, grouping].tocsr().argmax(axis=1).ravel()
        name = model.vcp_names[model.ident[grouping][0]]
        labels = np.array(model.vc_names or range(len(grouping)))[grouping]
        levels = tuple(str(label).rpartition("[")[2].removesuffix("]") for label in labels)
        groups = Axis(floats(codes), name, False, levels)
    design = np.column_stack([model.exog, effects[:, ~anew & ~grouping].toarray()])
    null = Draws(draws, y, True, design, codes)
    null.description = replace(
        null.description,
        family="binomial" if binary else "Poisson",
        details=(f"given {counted(int((~anew).sum()), 'random effect')}",),
    )
    return Data.of(y, model.endog_names, observations_of(results, groups=groups), null)


def _finest_grouping(effects: Any, component: Any) -> Any:
    """The columns of the largest component that gives each row one intercept, if there is one."""
    found = [np.zeros(len(component), dtype=bool)]
    for columns in (component == each for each in np.unique(component[component >= 0])):
        block = effects[:, columns]
        if np.all(block.sum(axis=1) == 1) and block.count_nonzero() == block.shape[0]:
            found.append(columns)
    return max(found, key=np.sum)


READERS: Readers = dict.fromkeys(("PoissonBayesMixedGLM", "BinomialBayesMixedGLM"), _read)
