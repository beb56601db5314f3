"""What only some models can do, and for the others what is done in its place.

`Marginal` and `HasCellResiduals` are in `recording.base`, since records need them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.messages import Trouble
from nullbands.core.models.base import Model, Null, Nulls, take
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.base import Marginal, Params, Record, cell_residuals, quantile
from nullbands.core.recording.exact import Points


@runtime_checkable
class HasLeverage(Protocol):
    def leverage(self, params: Params) -> Floats:
        """For one sample, the weight of each kept observation in its own fitted value."""


@runtime_checkable
class HasScores(Protocol):
    """For one sample, of a model with one linear predictor. Columns are laid out as samples."""

    def scores(self, params: Params, record: Record) -> Floats:
        """The gradient of the log likelihood in each observation's predictor."""

    def weighted(self, params: Params, columns: Floats) -> Floats:
        """W X, where X' W X is the information on the coefficients of the columns X."""


@runtime_checkable
class HasVariances(Protocol):
    def variances(self, params: Params) -> Floats:
        """Of each response, about its fitted mean."""


@runtime_checkable
class HasSpread(Protocol):
    def spread(self, points: Points) -> Floats:
        """For each sample, the sd against which a step of rounding is judged."""


@runtime_checkable
class Responds(Protocol):
    def respond(self, params: Params, errors: Floats) -> Floats:
        """As `simulate`, with these in place of standard normal errors."""


@runtime_checkable
class ChoosesRows(Protocol):
    def on_rows(self, present: Mask) -> Model:
        """The model of these observations alone. It raises `UnusableSample` if they are too few."""


@runtime_checkable
class SharesNulls(Protocol):
    def nulls(self, record: Record, params: Params) -> Nulls:
        """The fitted samples that have each null: a table's, or one free of the parameters."""


@runtime_checkable
class ExplainsFailure(Protocol):
    def why_unfitted(self, record: Record) -> str:
        """For a record of one sample, in words that follow its name."""


@runtime_checkable
class Cautions(Protocol):
    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        """What the user should know about the fits of observed samples."""


@runtime_checkable
class ShowsOwnValues(Protocol):
    def tested_values(self, params: Params, record: Record) -> Floats:
        """For one sample, sorted: neither the data nor the quantiles of their residuals."""


def spread(model: Model, points: Points) -> Floats:
    """The responses with the least variance are those that rounding disturbs."""
    if isinstance(model, HasSpread):
        return model.spread(points)
    if not isinstance(model, HasVariances):
        return points.standardized[2]
    params, ok = model.fit(points)
    with np.errstate(all="ignore"):
        typical = np.mean(1 / model.variances(params), axis=1) ** -0.5
    return floats(
        np.where(ok & (typical > 0) & (typical < np.inf), typical, points.standardized[2])
    )


def own_nulls(model: Model, record: Record, params: Params) -> Nulls:
    """The parametric bootstrap: each sample has the null of its own fit."""
    for sample in range(len(record)):
        here = slice(sample, sample + 1)
        yield here, Null(model, record.recording[here], record.n, take(params, here))


def unfitted_nulls(model: Model, record: Record, params: Params) -> Nulls:
    """Where replicates owe nothing to the fit, samples that were recorded alike share a null."""
    for here, null in own_nulls(model, record, params):
        yield here, replace(null, key=(model, null.recording.key))


def nulls(model: Model, record: Record, params: Params) -> Nulls:
    if isinstance(model, SharesNulls):
        return model.nulls(record, params)
    return own_nulls(model, record, params)


def why_unfitted(model: Model, record: Record) -> str:
    if isinstance(model, ExplainsFailure):
        return model.why_unfitted(record)
    return "could not be fitted"


def cautions(model: Model, record: Record, params: Params) -> Iterator[Trouble]:
    return model.cautions(record, params) if isinstance(model, Cautions) else iter(())


def density(model: Model, params: Params, x: Floats) -> Floats:
    """For one sample, that of the tested values."""
    if isinstance(model, Marginal):
        return model.density(params, x)
    loc, scale = (params["loc"][0], params["scale"][0]) if model.traits.standardized else (0, 1)
    return floats(normal_density((x - loc) / scale) / scale)


class Wrapper(Model):
    """Draws its own way, and is `inner` in all else. It says which `traits` that changes."""

    def __init__(self, inner: Model, detail: str, **traits: Any) -> None:
        self.inner, self.traits = inner, replace(inner.traits, independent=False, **traits)
        self.description = inner.description.also(detail)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        return self.inner.fit(record, start)

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return self.inner.quantile_residuals(params, values)

    def mean(self, params: Params) -> Floats:
        return self.inner.mean(params)

    def cell_residuals(self, params: Params, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        return cell_residuals(self.inner, params, lower, upper)

    def quantile(self, params: Params, residuals: Floats) -> Floats:
        return quantile(self.inner, params, residuals)

    def density(self, params: Params, x: Floats) -> Floats:
        return density(self.inner, params, x)

    def spread(self, points: Points) -> Floats:
        return spread(self.inner, points)

    def why_unfitted(self, record: Record) -> str:
        return why_unfitted(self.inner, record)

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        return cautions(self.inner, record, params)
