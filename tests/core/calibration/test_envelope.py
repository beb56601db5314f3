"""A curve among few simulated ones."""

import numpy as np
import pytest

from nullbands.core.calibration.envelope import Envelope
from nullbands.core.statistics.curves import SortedValues


@pytest.mark.parametrize("seed", range(5))
def test_forty_like_curves_each_get_a_rank_of_their_own(seed):
    """Each is the observed one in turn. That makes 39 replicates an exact test."""
    pool, ranks = np.random.default_rng(seed).gamma(3, size=(40, 30)), []
    for place in range(40):
        observed = pool[place : place + 1]
        envelope, others = Envelope.of(np.delete(pool, place, 0), SortedValues(), observed)
        ranks.append(np.sum(others >= envelope.excursion(observed)))
    assert sorted(ranks)[:10] == list(range(10))
