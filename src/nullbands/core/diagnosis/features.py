"""What is wrong with the shape of a sample or of a fit's residuals, with the numbers of it."""

import math
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.diagnosis.explanations import HEAP, OUTLIERS, Classification, classify
from nullbands.core.diagnosis.shapes import SKEWS, TWO_MODES
from nullbands.core.diagnosis.ties import find_heaps, without
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.verdict import Sides
from nullbands.core.recording.base import cell_residuals
from nullbands.core.recording.intervals import IntervalSample
from nullbands.core.recording.kaplan_meier import CensoredSample
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics import moments

_NO_ROWS = np.empty(0, dtype=np.intp)
_GROSS = 0.01  # the chance that a normal sample holds a value so far out
_CLEAR_SCORE, _CLEAR_LIKELIHOOD = 2.5, 2.5
_LEAST_INNER_HEAP = 0.08  # of the responses; a smaller one does not show in the residuals
_MOST_COUNTS = 5000  # enough to tell extra zeros from overdispersion


class Outliers(NamedTuple):
    rows: Ints  # positions in the input, the farthest first
    values: Floats
    distance: float  # of the farthest, in standard deviations of the other values
    name: str = OUTLIERS


class Heaps(NamedTuple):
    values: Floats  # the commonest first
    counts: Ints
    edge: int = 0  # 1 if the first is the largest response, and -1 if the smallest
    of_response: bool = False
    rows: Ints = _NO_ROWS
    name: str = HEAP


class Zeros(NamedTuple):
    seen: int
    expected: float
    overdispersed: bool  # the other counts too, beyond a Poisson's variance
    rows: Ints = _NO_ROWS
    name: str = "extra zeros"


class Modes(NamedTuple):
    dip: float
    share_below: float
    span: float  # of the values
    rows: Ints = _NO_ROWS
    name: str = TWO_MODES


class Moments(NamedTuple):
    name: str  # a skew, or long or short tails
    skewness: float
    excess: float
    rows: Ints = _NO_ROWS


Feature: TypeAlias = Outliers | Heaps | Zeros | Modes | Moments


class Shape(NamedTuple):
    features: tuple[Feature, ...] = ()  # the leading one first
    rivals: tuple[str, ...] = ()  # the names of another account that the sample cannot rule out
    rival_outliers: int = 0

    @property
    def outliers(self) -> Ints:
        return next((f.rows for f in self.features if isinstance(f, Outliers)), _NO_ROWS)


def kind_of(name: str) -> str:
    """A feature's name, as the kind of a cause."""
    return "skew" if name in SKEWS else name


def feature_of(shape: Shape | None, kind: str) -> Feature | None:
    return next((f for f in shape.features if kind_of(f.name) == kind), None) if shape else None


def shape_of_sample(finding: Finding, *, explained: bool = False) -> Shape:
    """If the rejection is already `explained`, a feature must be clear to be named."""
    residuals = finding.sample.complete.residuals[0]
    return shape_of(residuals, finding.ordered, finding.rows, explained=explained)


def shape_of_residuals(
    finding: Finding, peeled: Floats | None = None, *, explained: bool = False
) -> Shape:
    """`peeled` are the residuals in row order, less other causes, and NaN where set aside."""
    if finding.fit.model.traits.identical and finding.sample.censored is None:
        zeros = extra_zeros(finding)
        return Shape((zeros,)) if zeros else shape_of_sample(finding, explained=explained)
    if piled := heaped_responses(finding) or extra_zeros(finding):
        return Shape((piled,))
    sample, residuals = finding.sample, finding.sample.in_row_order[0]
    peeled = residuals if peeled is None else peeled
    if isinstance(sample, IntervalSample | CensoredSample):  # their means would look like modes
        lower, upper = sample.lower[0], np.maximum(sample.upper[0], sample.lower[0] + 1e-6)
        shares = np.random.default_rng(0).random(sample.n)
        peeled = peeled + stats.truncnorm.ppf(shares, lower, upper) - residuals
    order = np.argsort(peeled, kind="stable")[: np.count_nonzero(~np.isnan(peeled))]
    return shape_of(peeled[order], peeled[order], finding.positions[order], explained=explained)


def shape_of(residuals: Floats, values: Floats, rows: Ints, *, explained: bool = False) -> Shape:
    """From sorted quantile residuals, and the value and input position of each."""
    found = classify(residuals, values, explained=explained)
    if explained and found.names[:1] == [TWO_MODES] and found.rival.names:
        found = replace(found, best=found.rival, rival=found.best)  # repairs leave false dips
    features = (_feature(name, found, residuals, values, rows) for name in found.names)
    return Shape(tuple(features), tuple(found.rival.names), len(found.rival.outliers))


def _feature(
    name: str, found: Classification, residuals: Floats, values: Floats, rows: Ints
) -> Feature:
    if name == HEAP:
        starts, counts = np.transpose([(heap.start, heap.count) for heap in found.heaps])
        return Heaps(values[starts], counts, rows=np.sort(rows[starts[0] :][: counts[0]]))
    kept, outliers = without(found.heaps, len(residuals)), found.best.outliers
    kept = np.delete(kept, np.searchsorted(kept, outliers))
    z, mean, sd = standardize(residuals[None, kept])
    if name == OUTLIERS:
        distances = np.abs(residuals[outliers] - mean) / sd
        farthest = outliers[np.argsort(-distances, kind="stable")]
        return Outliers(rows[farthest], values[farthest], float(distances.max()))
    if name == TWO_MODES:
        share = next(shape.lower_share for shape in found.best.shapes if shape.name == name)
        dip = np.quantile(values[kept], share, method="hazen")
        return Modes(float(dip), share, float(np.ptp(values[kept])))
    skewness, kurtosis = moments.shape(Sample(z))
    return Moments(name, skewness.item(), kurtosis.item() - 3)


def unseen_outliers(finding: Finding, sides: Sides) -> tuple[int, bool]:
    """How many gross outliers lie inside a band that is open at its ends, and if in doubt."""
    n, ends = finding.sample.n, finding.sample.residuals[0, [0, -1]]
    # A sample without a far value is spared the search. No z-score can pass the root of n - 1.
    if np.abs(ends).max() < min(-special.ndtri(_GROSS / 2 / n), 0.9 * math.sqrt(n - 1)):
        return 0, False
    found = classify(finding.sample.complete.residuals[0], finding.ordered, explained=True)
    count = int(np.count_nonzero(sides[found.best.outliers] == 0))
    return count * (found.best.names[:1] == [OUTLIERS]), bool(found.rival.names)


def _responses(finding: Finding) -> Floats:
    data = finding.request.data
    values = data.values if data.predicted is None else data.values + data.predicted
    return floats(values[finding.positions])


def _chances(finding: Finding, lower: float, upper: float) -> Floats:
    """For each observation, that of a response in this interval."""
    fit = finding.fit
    ones = np.ones((1, 1 if fit.model.traits.identical else fit.record.n))
    below, up_to = special.ndtr(cell_residuals(fit.model, fit.params, lower * ones, upper * ones))
    return floats(np.broadcast_to(up_to - below, (1, fit.sample.n))[0])


def _exceeds(seen: int, chances: Floats) -> bool:
    return bool(seen - chances.sum() > max(_CLEAR_SCORE * np.sqrt(chances @ (1 - chances)), 2))


def heaped_responses(finding: Finding) -> Heaps | None:
    """Fitted values smear a floor or a ceiling, so that it shows only in the responses."""
    if finding.sample.censored is not None:  # limits tie by design
        return None
    responses, record = _responses(finding), finding.fit.record
    ordered, heaps = np.sort(responses), []
    for heap in find_heaps(ordered):
        if finding.fit.model.traits.discrete and ordered[heap.start] == 0:
            continue
        inner = 0 < heap.start < len(ordered) - heap.count
        if inner and heap.count < _LEAST_INNER_HEAP * len(ordered):
            continue
        cell = record.values[0] == ordered[heap.start]
        ends = record.lower[0, cell], record.upper[0, cell]
        if not cell.any() or _exceeds(heap.count, _chances(finding, ends[0].min(), ends[1].max())):
            heaps.append(heap)
    if not heaps:
        return None
    starts, counts = np.transpose([(heap.start, heap.count) for heap in heaps])
    edge = int(starts[0] + counts[0] == len(ordered)) - int(starts[0] == 0)
    rows = finding.positions[responses == ordered[starts[0]]]
    return Heaps(ordered[starts], counts, edge, True, rows)


def extra_zeros(finding: Finding) -> Zeros | None:
    """More zeros than the model expects, and than overdispersion would add."""
    fit = finding.fit
    if not fit.model.traits.discrete or fit.model.traits.binary:
        return None
    counts, chances = _responses(finding), _chances(finding, -0.5, 0.5)
    if counts.min() < 0 or not _exceeds(seen := int(np.sum(counts == 0)), chances):
        return None
    some = slice(None, None, len(counts) // _MOST_COUNTS + 1)
    means = np.broadcast_to(fit.model.mean(fit.params), (1, len(counts)))[0]
    likelihoods = _zero_inflated_likelihoods(counts[some], np.maximum(means[some], 1e-9))
    if likelihoods.max() < likelihoods[0].max() + _CLEAR_LIKELIHOOD:
        return None
    overdispersed = bool(likelihoods.max() > likelihoods[:, 0].max() + _CLEAR_LIKELIHOOD)
    return Zeros(seen, float(chances.sum()), overdispersed, finding.positions[counts == 0])


def _zero_inflated_likelihoods(counts: Floats, means: Floats) -> Floats:
    """Of negative binomials with these means: by share of extra zeros, then by dispersion."""
    sizes = 1 / np.r_[1e-7, np.geomspace(0.01, 20, 20)][:, None]
    by_share = []
    for share in np.mean(counts == 0) * np.linspace(0, 0.99, 16):
        logs = stats.nbinom.logpmf(counts, sizes, sizes / (sizes + means / (1 - share)))
        logs += math.log1p(-share)
        logs[:, counts == 0] = np.log(share + np.exp(logs[:, counts == 0]) + 1e-300)
        by_share.append(logs.sum(axis=1))
    return floats(by_share)
