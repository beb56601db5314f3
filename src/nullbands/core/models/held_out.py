"""A fitted model's predictions for rows that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from nullbands.core.arrays import TINY, Floats, Mask, floats, product, row_dot
from nullbands.core.models.base import Fitted, Null, Nulls, plainly_fitted
from nullbands.core.models.glm.family import Family
from nullbands.core.models.glm.model import GLM
from nullbands.core.models.normal import Normal
from nullbands.core.models.protocols import own_nulls
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.traits import Traits


@dataclass(frozen=True)
class TrainingError:
    """How far the truth may lie from a fit."""

    loadings: Floats  # the linear predictors' errors are these times standard normal values
    dispersion: float = 0.0  # the standard error of its estimate


class HeldOut(GLM):
    """No mean is fitted, so a bias shows; nor a dispersion, if the family has one.

    With an `error`, each replicate comes from a truth of its own, drawn around the fit. For least
    squares that is exact: the new rows' errors, over the training sd, are multivariate t.
    """

    def __init__(
        self, family: Family, predictor: Floats, complete: Mask, error: TrainingError | None
    ) -> None:
        super().__init__(family, np.empty((len(predictor), 0)), predictor, predictor, complete)
        self._truth, self._error = family, error
        if error is not None and not self.traits.discrete:
            # A residual is measured by the sd of the response and of its prediction together.
            mean, own = self.link.mean(predictor), row_dot(error.loadings, error.loadings)
            unit = family.variance(mean, np.array(family.dispersion))
            extra = own * self.link.slope(predictor, mean) ** 2 / unit
            self.family = replace(family, weights=1 / (1 / family.weights + extra))

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        predictor, dispersion = params["_predictor"], params["_dispersion"][:, None]
        if self._error is None:
            return self._truth.draw(predictor, dispersion, rng, size)
        loadings = self._error.loadings
        errors = rng.standard_normal((size, loadings.shape[1]))
        if self._error.dispersion > 0:
            # The variance, which is linear in the dispersion, was estimated as a chi-square is.
            mean = self.link.mean(predictor)
            at_0, at_1 = (self.family.variance(mean, np.array(k)).mean() for k in (0.0, 1.0))
            base = at_0 / (at_1 - at_0)
            freedom = max(2 * ((dispersion.item() + base) / self._error.dispersion) ** 2, 1)
            ratio = freedom / rng.chisquare(freedom, (size, 1))
            errors *= np.sqrt(ratio)
            dispersion = np.maximum((dispersion + base) * ratio - base, 1e-8 * base)
        truth = predictor + product(errors, loadings.T)
        truth = np.where(self.is_possible(self._truth, truth), truth, predictor)
        return self._truth.draw(truth, dispersion, rng, size)

    @staticmethod
    def is_possible(family: Family, predictor: Floats) -> Mask:
        """Whether the link gives a mean that the family can have."""
        with np.errstate(all="ignore"):
            mean = family.link.mean(predictor)
        high = 1.0 if family.name == "binomial" else 1 / TINY
        return (mean >= (-high if family.name == "normal" else 0)) & (mean <= high)


class Errors(Normal):
    """Of predictions that state no spread: normal about 0, with the sd about their own mean.

    So a bias shows, and at its true size in sd.
    """

    traits = Traits(identical=True)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        params, ok = super().fit(record, start)
        return params | {"loc": np.zeros(len(ok))}, ok

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        return plainly_fitted(self, record, start)

    def nulls(self, record: Record, params: Params) -> Nulls:
        if not isinstance(record, Points):
            yield from own_nulls(self, record, params)
            return
        standard = {"loc": np.zeros(1), "scale": np.ones(1)}
        yield slice(None), Null(Errors(), EXACT, record.n, standard, "errors about 0", True)

    def quantile(self, params: Params, residuals: Floats) -> Floats:
        return floats(residuals * params["scale"][0])

    def density(self, params: Params, x: Floats) -> Floats:
        return floats(normal_density(x / params["scale"][0]) / params["scale"][0])
