"""Posterior draws, and generalized mixed models."""

from functools import partial

from tests.validation import draws
from tests.validation.sweep.registry import case

MODELS = {
    "regression": partial(draws.regression, n=60, p=3),
    "Poisson": partial(draws.poisson, n=60),
    "logistic": partial(draws.logistic, n=80),
    "Poisson mixed": partial(draws.poisson_mixed, groups=10, each=8),
}


@case("posterior draws", model=MODELS)
def posterior(rng, model):
    return model(rng, 399)
