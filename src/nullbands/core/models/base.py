"""A model, and the null that it makes with a recording."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.messages import Trouble
from nullbands.core.order_statistics import normal_density
from nullbands.core.parallel import BLOCK_VALUES
from nullbands.core.recording.base import Params, Record, Recording, Rows
from nullbands.core.recording.cells import SKETCH_RANKS
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.sample import Sample
from nullbands.core.source import Source

_SLOW_BLOCK_ROWS, _PYTHON_BLOCK_ROWS = 25, 250  # small blocks keep the progress bar moving


def take(params: Params, rows: Rows) -> Params:
    return {name: value[rows] for name, value in params.items()}


class Model:
    """A subclass gives `draw`, `fit` and `scores`; everything else has a default.

    A model holds what all samples share, such as a design, and never a sample's parameters.
    """

    description = "normal"  # the null in words, before the recording's
    name = "normal"  # of the distribution that plots set the tested values against
    units = ""  # what the tested values are, if not the data themselves
    identical = False  # all rows share one fitted CDF, and the data themselves are shown
    independent = True  # with `identical`: draws may be replaced by counts of cells
    standardized = False  # the fit gives the scores mean 0 and variance 1
    bounded = False  # the support may have an edge, where even the finest rounding shows
    mixes_rows = False  # a row's score depends on its neighbours' responses
    echo = 0.0  # the autocorrelation that rounding then leaves, for each unit of its variance
    fixes_variance = False  # no dispersion is fitted, so the scores' overall size can be tested
    binary = False  # the response is 0 or 1
    fitted_hold_errors = False  # fitted values are made of other rows' errors, or of their own
    in_time_order = False  # the rows are a series
    gains_from_threads = True  # False where Python code does the work
    recording: Recording | None = None  # where the model settles it, as for counts
    complete: Mask | None = None  # the rows that have all their predictors
    kept: Mask | None = None  # the rows that get a score, if not all

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        """`size` samples of `n` responses, from one set of parameters."""
        raise NotImplementedError

    def respond(self, params: Params, errors: Floats) -> Floats | None:
        """As `draw`, with these in place of standard normal errors; None if it cannot be done."""
        return self.quantile(params, errors) if self.identical and self.independent else None

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        """Each sample's parameters, and whether it has any. Replicates bring their `start`."""
        raise NotImplementedError

    def scores(self, params: Params, values: Floats) -> Floats:
        """Phi^-1 of each row's fitted CDF at `values`, for the `kept` rows. Always finite."""
        raise NotImplementedError

    def cell_scores(self, params: Params, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        return self.scores(params, lower), self.scores(params, upper)

    def fitted(self, record: Record, start: Params | None = None) -> tuple[Mask, Params, Sample]:
        """Which samples could be fitted, with their parameters and scores.

        Observed and simulated records alike pass through here.
        """
        params, ok = self.fit(record, start)
        if not ok.all():
            record, params = record[ok], take(params, ok)
        if not ok.any():
            return ok, params, Sample(np.empty((0, record.n)))
        return ok, params, record.scored(self, params)

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, "Null"]]:
        """Each fitted sample's null. Samples share one where their parameters do not matter."""
        for row in range(len(record)):
            here = slice(row, row + 1)
            yield here, Null(self, record.recording[here], record.n, take(params, here))

    def on_rows(self, present: Mask) -> "Model":
        """The model of these rows alone. It raises `UnusableSample` if they are too few."""
        return self

    def spread(self, points: Points) -> Floats:
        """For each sample, the sd against which a step of rounding is judged."""
        return points.standardized[2]

    def rounds_up(self, points: Points) -> Mask:
        """For each sample, whether a grid would come from rounding up, not to the nearest."""
        return np.zeros(len(points), dtype=bool)

    def cost(self, recording: Recording) -> float:
        """The work of drawing and fitting a column, beyond that of a normal value, which is 1."""
        return 0.0

    def why_unfitted(self, record: Record) -> str:
        """For a record of one sample, in words that follow its name."""
        return "could not be fitted"

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        """What the user should know about the fits of observed samples."""
        return iter(())

    def variances(self, params: Params) -> Floats | None:
        """Of each response, if the model knows them."""
        return None

    def leverage(self, params: Params) -> Floats | None:
        """For one sample, the weight of each scored row in its own fitted value, if known."""
        return None

    def tested_values(self, params: Params, record: Record) -> Floats | None:
        """For one sample, sorted, if they are neither the data nor the quantiles of the scores."""
        return None

    def quantile(self, params: Params, scores: Floats) -> Floats:
        """For one sample, from normal scores to the units of the tested values."""
        return scores

    def density(self, params: Params, x: Floats) -> Floats:
        return normal_density(x)


@dataclass(eq=False)
class Null(Source):
    """A model at one set of parameters, for `rows` responses under a recording.

    Nulls with equal keys share a calibration: within a call, and if `lasting` between calls.
    """

    model: Model
    recording: Recording
    rows: int
    params: Params = field(default_factory=dict)
    key: Hashable = None
    lasting: bool = False
    table_suffix: str | None = None  # which of a statistic's tables holds, if any
    has_approximations: bool = False  # the sources' chi-square and normal laws are meant for it

    def __post_init__(self) -> None:
        kept = self.model.kept
        self.n = self.rows if kept is None else int(kept.sum())
        self._columns = self.recording.columns(self.model, self.params, self.rows)

    def __hash__(self) -> int:
        return id(self) if self.key is None else hash((self.key, self.rows))

    def __eq__(self, other: object) -> bool:
        if self.key is None or not isinstance(other, Null):
            return self is other
        return (self.key, self.rows) == (other.key, other.rows)

    def simulate(self, rng: np.random.Generator, rows: int) -> Sample:
        record = self.recording.simulate(self.model, self.params, rng, rows, self.rows)
        if not len(record):
            return Sample(np.empty((0, self.n)))
        _, params, sample = self.model.fitted(record, self.params)
        sample.params = params
        return sample

    @property
    def cache_key(self) -> Hashable:
        return (self.key, self.rows) if self.lasting else None

    @property
    def width(self) -> int:
        return min(self.rows, max(self._columns, SKETCH_RANKS))

    @property
    def cost(self) -> float:
        return self.width * self.recording.cost + self._columns * self.model.cost(self.recording)

    @property
    def gains_from_threads(self) -> bool:
        return self.model.gains_from_threads

    @property
    def block_rows(self) -> int:
        """A block's work is bounded, so that workers share it and the progress bar moves."""
        most = max(int(4 * BLOCK_VALUES / self.cost), _SLOW_BLOCK_ROWS)
        most = most if self.model.gains_from_threads else min(most, _PYTHON_BLOCK_ROWS)
        return min(super().block_rows, most)

    @property
    def drops_are_failures(self) -> bool:
        """Cells are sometimes too few to fit. Such data would not have been tested either."""
        return self.recording == EXACT
