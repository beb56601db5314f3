"""Size on least-squares residuals of normal errors."""

import numpy as np

from nullbands.core.statistics.catalogue import DIAGNOSIS
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import pvalues, rate

_RNG = np.random.default_rng(31)
DESIGNS = {
    "50 pairs": np.repeat(np.eye(50), 2, axis=0),
    "high leverage": np.column_stack([np.ones(100), _RNG.standard_t(1.5, size=(100, 20))]),
    "single-row dummies": np.column_stack([np.ones(100), np.eye(100)[:, :20]]),
}
# The edge of the region in which residuals take the plain tables.
TABLED = {
    "19 normal regressors": _RNG.normal(size=(2000, 19)),
    "9 pairs and the rest": np.eye(10)[np.minimum(np.arange(2000) // 2, 9)],
    "8 long-tailed regressors": _RNG.standard_t(2, size=(2000, 8)),
}
TESTS = [
    *map(REGISTRY.get, ("msp", "qq", "fowlkes", "shapiro_wilk", "anderson_darling", "apd")),
    REGISTRY["jarque_bera"],
    DIAGNOSIS,
]


def _rates(case, exog, count, **options):
    rng, n = np.random.default_rng(32), len(exog)
    found = pvalues(lambda rows: rng.normal(size=(rows, n)), n, count, TESTS, exog=exog, **options)
    simulated = 9999 if options["method"] == "auto" else np.inf
    return [rate(case, t.name, n, p, 0.005, n_resamples=simulated) for t, p in found.items()]


def measure():
    for case, exog in DESIGNS.items():
        yield from _rates(case, exog, 80_000, method="auto")
    for case, exog in TABLED.items():
        yield from _rates(f"{case}, by table", exog, 40_000, method="table")
