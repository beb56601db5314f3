"""What the readers of generalized linear models share."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import UnusableSample, counted
from nullbands.core.models.glm.continuous import Continuous
from nullbands.core.models.glm.family import Family
from nullbands.core.models.glm.model import GLM
from nullbands.core.models.held_out import HeldOut, TrainingError
from nullbands.core.readers.agreement import is_same_fit
from nullbands.core.recording.exact import Points

_MOST_ROWS = 20_000_000  # that frequencies may stand for


def _fractional(values: Floats) -> Mask:
    """Beyond the error of a count that was divided and multiplied again, perhaps in float32."""
    return np.abs(values - np.round(values)) > np.minimum(3e-7 * np.abs(values), 0.01)


def is_whole(values: Floats) -> bool:
    return not _fractional(values).any()


def as_counts(values: Floats, what: str, way_out: str) -> Floats:
    """Rounded to the whole numbers that they must be. Missing values stay missing."""
    if len(odd := values[(values < 0) | _fractional(values)]):
        raise ValueError(
            f"{what} must be whole numbers from 0 up, or the model has no likelihood to check; "
            f"{len(odd):,} of {len(values):,} are not, such as {odd[0]:.7g}. {way_out}"
        )
    return np.round(values)


@dataclass(frozen=True)
class Rows:
    """A library's fit, row by row. A row of weight 0 is left out, as a missing one is."""

    response: Floats  # for one unit of weight
    weights: Floats
    exog: Floats
    offset: Floats
    predictor: Floats  # the library's
    name: Any
    observations: Observations
    penalty: Floats | None = None  # as `GLM` takes it

    def repeated(self, frequencies: Floats, what: str) -> Self:
        """Each observation gets a row, with the label of the row that stood for it."""
        times = as_counts(frequencies, what, "Fit the model without them.")
        if np.all(times == 1):
            return self
        if times.sum() > max(_MOST_ROWS, len(times)):
            raise ValueError(
                f"{what} stand for {times.sum():,.0f} observations, and the limit is "
                f"{_MOST_ROWS:,}. Fit each row's total instead, with its trials or exposure."
            )
        source: Ints = np.repeat(np.arange(len(times)), np.maximum(times, 1).astype(np.intp))
        weights = np.where(times > 0, self.weights, 0)
        columns = (self.response, weights, self.exog, self.offset, self.predictor)
        y, weights, exog, offset, predictor = (column[source] for column in columns)
        known = replace(self.observations, frequencies=times).take(source)
        return type(self)(y, weights, exog, offset, predictor, self.name, known, self.penalty)

    @property
    def used(self) -> Mask:
        return self.weights > 0

    @property
    def used_weights(self) -> Floats:
        return self.weights[self.used]

    def check_weights_are_sizes(self, what: str, way_out: str) -> None:
        """Frequencies that were read as exposures or trials would fail any test."""
        if np.any(self.weights > 1) and is_whole(self.response[self.used]):
            raise ValueError(
                f"{what} say that each response is a mean of several counts, yet all responses "
                f"are whole numbers. {way_out}"
            )

    def totals(self, what: str, way_out: str) -> Self:
        """With counts in place of rates or proportions."""
        what += " times their weights" * bool(np.any(self.used_weights != 1))
        return replace(self, response=as_counts(self.response * self.weights, what, way_out))

    def data(self) -> Data:
        return Data.of(np.where(self.used, self.response, np.nan), self.name, self.observations)

    def under(self, family: Family) -> tuple[Data, GLM]:
        used = slice(None) if self.used.all() else self.used
        self._check_support(family)
        exog, offset, predictor = self.exog[used], self.offset[used], self.predictor[used]
        model = GLM(family, exog, offset, predictor, self.used, self.penalty)
        return self._with_model(model), model

    def as_given(self, family: Family, kind: str, error: TrainingError | None = None) -> Data:
        """The library's predictions, with no mean refitted."""
        self._check_support(family)
        model = HeldOut(family, self.predictor[self.used], self.used, error)
        how = "taken as given" if error is None else "of new rows, error of the fit allowed for"
        model.description = replace(model.description, details=(f"{kind} predictions {how}",))
        held_out: Any = "as given" if error is None else "with its error"
        return replace(self._with_model(model), held_out=held_out)

    def _check_support(self, family: Family) -> None:
        if isinstance(family, Continuous) and family.power and self.response[self.used].min() < 0:
            lowest = self.response[self.used].min()
            raise ValueError(f"The {family.name} has no negative values, such as {lowest:.6g}.")
        if count := np.count_nonzero(~HeldOut.is_possible(family, self.predictor[self.used])):
            raise ValueError(
                f"The {family.link.name} link gives {counted(int(count), 'row')} a mean that no "
                f"{family.name} distribution has, such as a negative one. Fit a "
                f"{'logit' if family.name == 'binomial' else 'log'} link."
            )

    def _with_model(self, model: GLM) -> Data:
        known = self._with_sizes(model) if model.traits.discrete else self.observations
        return replace(self.data(), model=model, known=known)

    def _with_sizes(self, model: GLM) -> Observations:
        known, binomial = self.observations, model.family.name == "binomial"
        sizes = self.weights if known.exposure is None else self.weights * known.exposure
        # An offset is the logarithm of an exposure, unless it merely shifts a coefficient.
        if known.exposure is None and known.offset is not None and model.link.name == "log":
            shifts = binomial or model.design.spans(known.offset[self.used])
            sizes = sizes if shifts else sizes * np.exp(known.offset)
        if np.all(sizes[self.used] == 1):
            return known
        return replace(known, trials=sizes) if binomial else replace(known, exposure=sizes)

    def is_maximum_likelihood(self, model: GLM) -> bool:
        """Whether the library's fit is the model's own, which must exist."""
        record = Points(self.response[None, self.used])
        params, ok = model.fit(record)
        if not ok[0]:
            raise UnusableSample(f"{self.data().what} {model.why_unfitted(record)}.")
        with np.errstate(all="ignore"):
            theirs = model.family.expected(self.predictor[self.used])
            return is_same_fit(model.mean(params), theirs, np.sqrt(model.variances(params)))
