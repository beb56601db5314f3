"""What chance does under a finding's own null, and how often its test would miss a departure."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibrate import calibrate, judge
from nullbands.core.calibration.composite import function_of
from nullbands.core.calibration.simulation import Function, Settings, simulate
from nullbands.core.inference.finding import Finding
from nullbands.core.models.base import Null
from nullbands.core.models.normal import normal_null
from nullbands.core.models.protocols import Responds
from nullbands.core.models.simulated import Simulated
from nullbands.core.recording.base import quantile
from nullbands.core.recording.exact import Exactly
from nullbands.core.recording.rounded import Rounded
from nullbands.core.sample import Sample
from nullbands.core.statistics import bands, moments
from nullbands.core.statistics.registry import parts_of

Errors = Callable[[np.random.Generator, tuple[int, int]], Floats]

_LARGEST_SIMULATED = 2000
_BUDGET, _FEWEST, _MOST = 1e6, 100, 400  # these figures are printed to a digit or two
_STAND_IN_RESAMPLES = 999


def _mean(sample: Sample) -> Floats:
    return sample.mean(sample.residuals)


def _sd(sample: Sample) -> Floats:
    centred = sample.residuals - _mean(sample)[:, None]
    return np.sqrt(sample.mean(centred, centred))


def _skewness(sample: Sample) -> Floats:
    return moments.shape(sample)[0]


def _excess(sample: Sample) -> Floats:
    return moments.shape(sample)[1] - 3


# Each measure of the scores, and what it tends to in a large sample of the null.
_MEASURES: tuple[tuple[Function, int], ...] = (
    (_mean, 0),
    (_sd, 1),
    (_skewness, 0),
    (_excess, 0),
    (bands.FOWLKES, 0),
)


@dataclass(frozen=True)
class Measure:
    observed: float
    by_chance: Floats

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.by_chance, share))

    def score(self, least_sd: float) -> float:
        """In standard deviations of chance, which are taken to be `least_sd` or more."""
        return (self.observed - self.quantile(0.5)) / max(float(self.by_chance.std()), least_sd)


@dataclass(frozen=True)
class NullMoments:
    mean: Measure
    sd: Measure
    skewness: Measure
    excess: Measure
    gap: Measure  # the largest between fitted and observed cumulative probabilities

    @classmethod
    def of(cls, finding: Finding) -> "NullMoments":
        null = _stand_in(finding.null)
        shrink = math.sqrt(null.n / finding.null.n)
        simulated = simulate(null, [measure for measure, _ in _MEASURES], _settings(finding, null))
        return cls(
            *(
                Measure(measure(finding.sample).item(), limit + shrink * (values - limit))
                for (measure, limit), values in zip(_MEASURES, simulated, strict=True)
            )
        )

    @property
    def symmetric(self) -> bool:
        """Whether the fit itself makes the scores symmetric, as with pairs."""
        return bool(np.abs(self.skewness.by_chance).max() < 1e-6)


def _stand_in(null: Null) -> Null:
    """A smaller sample of a null under which chance just shrinks with the root of n."""
    model = null.model
    if null.n <= _LARGEST_SIMULATED:
        return null
    if model.traits.iid and isinstance(null.recording, Exactly | Rounded):
        return replace(null, n_responses=_LARGEST_SIMULATED)
    return normal_null(_LARGEST_SIMULATED) if null.table_suffix == "" else null


def _settings(finding: Finding, null: Null, count: int | None = None) -> Settings:
    count = count or int(np.clip(_BUDGET / null.cost, _FEWEST, _MOST))
    return Settings(count, finding.request.settings.seed, workers=1, progress=False)


def skewed(skewness: float, shrunk: float = 1.0) -> Errors:
    """Standardized gamma errors."""
    shape = 4 / (skewness / shrunk) ** 2
    return lambda rng, size: (rng.standard_gamma(shape, size) - shape) / math.sqrt(shape)


def long_tailed(excess: float, shrunk: float = 1.0) -> Errors:
    """Standardized errors from Student's t."""
    df = 4 + 6 / (excess / shrunk)
    return lambda rng, size: rng.standard_t(df, size) * math.sqrt(1 - 2 / df)


def share_missed(
    finding: Finding, alpha: float, departure: Callable[[float, float], Errors], size: float
) -> float | None:
    """How often the test accepts errors of this shape; None if the model cannot draw them."""
    null, test = _stand_in(finding.null), finding.test
    model, errors = null.model, departure(size, math.sqrt(null.n / finding.null.n))
    if not isinstance(model, Responds) and not model.traits.iid:
        return None
    respond = model.respond if isinstance(model, Responds) else partial(quantile, model)
    calibration = finding.calibration
    if null is not finding.null:
        settings = _settings(finding, null, max(_STAND_IN_RESAMPLES, round(20 / alpha)))
        (calibration,) = calibrate(null, [test], "auto", settings)
    departed = Simulated(lambda rng, size, n: respond(null.params, errors(rng, (size, n))), model)
    source = Null(departed, null.recording, null.n_responses)
    functions = [function_of(part) for part in parts_of(test)]
    values = simulate(source, functions, _settings(finding, source))
    if not len(values[0]):
        return None
    return float(np.mean(judge(test, calibration, values).pvalue > alpha))
