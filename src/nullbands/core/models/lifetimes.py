"""The usual families of lifetimes, which the likelihood engine fits: alone, or with a design."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.fitting import parameter_names
from nullbands.core.models.base import Model
from nullbands.core.models.family import Family
from nullbands.core.models.likelihood.location_scale import LocationScale
from nullbands.core.models.likelihood.model import LikelihoodModel, LinearPredictor
from nullbands.core.recording.base import Params, Record

# By scipy's class: a name, the errors, and if they are those of the logarithm, the power of their
# scale that is scipy's shape.
_FORMS: dict[type, tuple[str, str, int | None]] = {
    type(stats.norm): ("normal", "norm", None),
    type(stats.logistic): ("logistic", "logistic", None),
    type(stats.gumbel_l): ("left-skewed Gumbel", "gumbel_l", None),
    type(stats.gumbel_r): ("Gumbel", "gumbel_r", None),
    type(stats.expon): ("exponential", "gumbel_l", 0),
    type(stats.lognorm): ("lognormal", "norm", 1),
    type(stats.fisk): ("log-logistic", "logistic", -1),
    type(stats.weibull_min): ("Weibull", "gumbel_l", -1),
}


def location_scale(family: Any, known: Mapping[str, float]) -> LocationScale | None:
    """scipy's family as the engine's, if it is one with these parameters known."""
    if type(family) not in _FORMS:
        return None
    name, errors, power = _FORMS[type(family)]
    if set(known) != (set() if power is None else {"loc"}):
        return None
    return LocationScale(name, errors, known.get("loc"), power == 0)


def families_at(origin: float) -> dict[str, LocationScale]:
    """By scipy's name. Those of lifetimes begin at `origin`."""
    return {
        _scipy_name(kind): LocationScale(
            name, errors, None if power is None else origin, power == 0
        )
        for kind, (name, errors, power) in _FORMS.items()
    }


def _scipy_name(kind: type) -> str:
    return kind.__name__.removesuffix("_gen")


def as_regression(model: Model) -> tuple[LocationScale, Sequence[LinearPredictor]] | None:
    """Its family and designs, if it is one of these. One distribution has only constants."""
    if isinstance(model, LikelihoodModel) and isinstance(model.family, LocationScale):
        return model.family, model.designs
    if isinstance(model, Family) and (family := location_scale(model.family, model.known)):
        return family, [LinearPredictor()]
    return None


class LifetimeFamily(Family):
    """One distribution, with the engine's fit and scipy's parameters."""

    def __init__(self, family: Any, known: dict[str, float], n: int | None = None) -> None:
        super().__init__(family, known, n)
        self.traits = replace(self.traits, interval_cost=12.0)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        family, power = location_scale(self.family, self.known), _FORMS[type(self.family)][2]
        assert family is not None
        constants = [LinearPredictor()] * (1 if power == 0 else 2)
        params, ok = LikelihoodModel(family, constants, np.ones(record.n, bool)).fit(record, start)
        location, sigma = params["_predictor 0"][:, 0], np.exp(params.get("_predictor 1", 0))
        with np.errstate(all="ignore"):
            if power is None:
                values = [location, sigma[:, 0]]
            else:
                shapes = [sigma[:, 0] ** power] if power else []
                values = [*shapes, np.full(len(ok), self.known["loc"]), np.exp(location)]
        params.pop("sigma", None)
        params |= dict(zip(parameter_names(self.family), values, strict=True))
        return params, ok


def for_lifetimes(model: Model) -> Model:
    """The same model, with a fit that takes censored values."""
    if model.traits.plain_normal:  # whose own fit is by moments
        family = LifetimeFamily(stats.norm, {})
        family.description = replace(model.description, names=("loc", "scale"))
        return family
    if isinstance(model, Family) and location_scale(model.family, model.known):
        return LifetimeFamily(model.family, model.known)
    return model


def with_design(distribution: Model, exog: Floats | None, groups: Ints | None) -> Model:
    """The location of one distribution, or of its logarithm, is made linear in the design."""
    family = None
    if isinstance(one := for_lifetimes(distribution), LifetimeFamily):
        family = location_scale(one.family, one.known)
    if family is None:
        names = ", ".join(repr(_scipy_name(kind)) for kind in _FORMS)
        raise ValueError(
            "A design (exog or groups) is fitted by least squares with dist='norm' only, and by "
            f"maximum likelihood with a dist of {names}, whose scale is fitted. For other errors, "
            "fit a GLM, or pass refit."
        )
    columns = [] if exog is None else [exog]
    if groups is not None:
        indicators = groups[:, None] == np.arange(groups.max(initial=0) + 1)
        columns.append(np.where(groups[:, None] < 0, np.nan, indicators))
    design = np.hstack(columns)
    complete = ~np.isnan(design.sum(axis=1))
    predictors = [LinearPredictor(design[complete])] + [LinearPredictor()] * (
        not family.fixed_scale
    )
    return LikelihoodModel(family, predictors, complete)


def takes_limits(model: Model) -> bool:
    """Whether its fit, if it has one, reads a censored value as the interval that it is."""
    given = model.description.origin == "per row"
    return model.traits.identical or given or isinstance(model, LikelihoodModel)
