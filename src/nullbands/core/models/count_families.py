"""The discrete families that are fitted to the data, and again to every replicate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, floats, row_dot
from nullbands.core.fitting.counts import negative_binomial_size
from nullbands.core.fitting.links import Power
from nullbands.core.messages import Trouble
from nullbands.core.models.counts import Counts
from nullbands.core.models.family import describe_fitted
from nullbands.core.models.glm import counts as laws
from nullbands.core.models.glm.family import FARTHEST
from nullbands.core.recording.base import Params, Record

FAMILIES = tuple(map(type, (stats.poisson, stats.nbinom, stats.geom, stats.binom)))
_IDENTITY, _ONE = Power(1), np.ones(1)
_POISSON, _NEGATIVE_BINOMIAL = laws.Poisson(_IDENTITY, _ONE), laws.NegativeBinomial(_IDENTITY, _ONE)


class CountFamily(Counts):
    """A response of a GLM, at the sample's mean. `known` holds `loc`, and `n` if that is given.

    A geometric count is a negative binomial one of size 1. A sample whose variance is no more
    than its mean gets the negative binomial's limit n = inf: the Poisson.
    """

    def __init__(self, family: Any, known: dict[str, float]) -> None:
        self._known, self._name = known, family.name
        shown = {name: value for name, value in known.items() if (name, value) != ("loc", 0)}
        names = (*family.shapes.split(", "), "loc")
        description = describe_fitted(family.name, shown, names)
        self.description = replace(description, known=tuple(known.items()))
        self.low, self.high = known["loc"] + family.a, np.inf
        self._undispersed: laws.Counts = _POISSON
        if family.name == "binom":
            self.high = self.low + known["n"]
            self._undispersed = laws.Binomial(_IDENTITY, _ONE * known["n"])
        if family.name == "nbinom":
            self.traits = replace(self.traits, cost=8.0 if "n" in known else 20.0)

    def estimate(self, values: Floats, shares: Floats) -> Params:
        counts = values - self.low
        mean = row_dot(counts, shares)
        size = np.full(len(mean), self._known.get("n", 1.0))
        if self._name == "nbinom" and "n" not in self._known:
            size = negative_binomial_size(counts, shares)
        shapes = {
            "poisson": {"mu": mean},
            "binom": {"n": size, "p": mean / size},
            "geom": {"p": 1 / (1 + mean)},
            "nbinom": {"n": size, "p": 1 / (1 + mean / size)},
        }[self._name]
        alpha = 1 / size if self._name in ("geom", "nbinom") else 0 * mean
        loc = np.full(len(mean), self._known["loc"])
        return shapes | {"loc": loc, "_mean": self.low + mean, "_alpha": alpha}

    def _laws(self, params: Params) -> Iterator[tuple[Any, laws.Counts, Floats, Floats]]:
        """The samples that have each law, with its mean for a unit and its dispersion."""
        alpha = params["_alpha"]
        for here, law in ((alpha == 0, self._undispersed), (alpha > 0, _NEGATIVE_BINOMIAL)):
            if here.any():
                yield here, law, law.per_unit(self.mean(params)[here] - self.low), alpha[here, None]

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        ((_, law, mean, alpha),) = self._laws(params)
        return self.low + law.draw(mean, alpha, rng, size * n).reshape(size, n)

    def mean(self, params: Params) -> Floats:
        return params["_mean"][:, None]

    def residuals_up_to(self, params: Params, whole: Floats) -> Floats:
        residuals, counts = np.empty(whole.shape), np.clip(whole, self.low, self.high) - self.low
        for here, law, mean, alpha in self._laws(params):
            with np.errstate(all="ignore"):
                residuals[here] = law.quantile_residuals(counts[here], mean, alpha)
        return floats(np.where(whole < self.low, -FARTHEST, residuals))

    def why_unfitted(self, record: Record) -> str:
        from_one = self._name == "geom" and record.values[0, 0] == 0 == self._known["loc"]
        hint = ", or count from 0 with known_params={'loc': -1}"
        return super().why_unfitted(record) + hint * bool(from_one)

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        message = (
            "has a variance no larger than its mean, which no negative binomial has, so it is "
            "tested against that family's limit (n = inf), the Poisson"
        )
        at_limit = np.flatnonzero(np.isinf(params.get("n", 0.0)))
        return (Trouble(sample, message, False) for sample in at_limit.tolist())
