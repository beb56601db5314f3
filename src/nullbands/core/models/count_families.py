"""The discrete families that are fitted to the data, and again to every replicate."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, floats, row_dot
from nullbands.core.fitting.counts import negative_binomial_size
from nullbands.core.messages import Trouble
from nullbands.core.models.counts import Counts
from nullbands.core.models.scores import normal_scores
from nullbands.core.recording.base import Params, Record, Recording


class CountFamily(Counts):
    """One whose fitted mean is the sample's. `known` holds `loc`, and `n` if that is given."""

    family: ClassVar[Any]

    def __init__(self, known: dict[str, float]) -> None:
        self.known, self.loc, self.name = known, known["loc"], self.family.name
        fixed = ", ".join(f"{k} = {v:g}" for k, v in known.items() if (k, v) != ("loc", 0))
        self.description = f"fitted {self.name}" + (f" ({fixed})" if fixed else "")
        self.low, self.high = self.loc + self.family.a, np.inf

    def shapes(self, mean: Floats, values: Floats, shares: Floats) -> Params:
        """In scipy's order. `mean` and `values` are counted from `loc`."""
        raise NotImplementedError

    def estimate(self, values: Floats, shares: Floats) -> Params:
        mean = row_dot(values - self.loc, shares)
        shapes = self.shapes(mean, values - self.loc, shares)
        return shapes | {"loc": np.full(len(mean), self.loc), "_mean": mean}

    def _columns(self, params: Params) -> list[Floats]:
        return [value[:, None] for name, value in params.items() if name != "_mean"]

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        *shapes, loc = (column.item() for column in self._columns(params))
        return floats(loc + self.family.rvs(*shapes, size=(size, n), random_state=rng))

    def centre(self, params: Params) -> float:
        return float(self.loc + params["_mean"][0])

    def scores_up_to(self, params: Params, whole: Floats) -> Floats:
        return normal_scores(self.family, whole, *self._columns(params))


class Poisson(CountFamily):
    family = stats.poisson

    def shapes(self, mean: Floats, values: Floats, shares: Floats) -> Params:
        return {"mu": mean}


class Geometric(CountFamily):
    family = stats.geom

    def shapes(self, mean: Floats, values: Floats, shares: Floats) -> Params:
        return {"p": 1 / mean}

    def why_unfitted(self, record: Record) -> str:
        hint = ", or count from 0 with known_params={'loc': -1}"
        return super().why_unfitted(record) + hint * (record.values[0, 0] == 0 == self.loc)


class Binomial(CountFamily):
    family = stats.binom

    def __init__(self, known: dict[str, float]) -> None:
        super().__init__(known)
        self.high = self.loc + known["n"]

    def shapes(self, mean: Floats, values: Floats, shares: Floats) -> Params:
        return {"n": np.full(len(mean), self.known["n"]), "p": mean / self.known["n"]}

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return floats(self.loc + rng.binomial(int(self.known["n"]), params["p"][0], (size, n)))


class NegativeBinomial(CountFamily):
    """A sample whose variance is no more than its mean gets the limit n = inf: the Poisson."""

    family = stats.nbinom

    def shapes(self, mean: Floats, values: Floats, shares: Floats) -> Params:
        if "n" in self.known:
            size = np.full(len(mean), self.known["n"])
        else:
            size = negative_binomial_size(values, shares)
        return {"n": size, "p": 1 / (1 + mean / size)}

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        if np.isinf(params["n"][0]):
            return floats(self.loc + rng.poisson(params["_mean"][0], (size, n)))
        return super().draw(params, rng, size, n)

    def scores_up_to(self, params: Params, whole: Floats) -> Floats:
        scores, limit = np.empty(whole.shape), np.isinf(params["n"])
        if limit.any():
            mean = params["_mean"][limit, None]
            scores[limit] = normal_scores(stats.poisson, whole[limit] - self.loc, mean)
        if not limit.all():
            columns = (column[~limit] for column in self._columns(params))
            scores[~limit] = normal_scores(self.family, whole[~limit], *columns)
        return scores

    def cost(self, recording: Recording) -> float:
        return 8.0 if "n" in self.known else 20.0

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        message = (
            "has a variance no larger than its mean, which no negative binomial has, so it is "
            "tested against that family's limit (n = inf), the Poisson"
        )
        return (Trouble(int(row), message, False) for row in np.flatnonzero(np.isinf(params["n"])))


FAMILIES = {type(kind.family): kind for kind in (Poisson, NegativeBinomial, Geometric, Binomial)}
