"""Why a sample departs: the likeliest of a few explanations, and any that is nearly as likely.

An explanation sets heaps and outliers aside, and gives the rest a shape, or two, or none. The
constants were tuned on other distributions than those of tests/validation/size/causes.py.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nullbands.core.arrays import Floats, Ints
from nullbands.core.diagnosis.shapes import LONG_TAILS, SKEWS, Points, Shape, fit_shapes
from nullbands.core.diagnosis.ties import Heap, find_heaps, untied, without

OUTLIERS, HEAP = "outliers", "heap"

# In units of log likelihood.
_OUTLIERS_PENALTY, _SECOND_SHAPE_PENALTY = 1.0, 2.0
_NEARLY_AS_LIKELY = math.log(10)
_CLEAR = 2.0

_SECOND_SHAPE_SHARE = 0.25  # of the first one's gain; a large sample fits no shape exactly
_RARITY = 50  # in a smaller sample an outlier is still as rare as one in this many
# The gap before an outlier, over what its tail leads one to expect. A fitted shape is least sure
# in its far tail, so beside one the gap must speak for itself.
_GAP, _GAP_BESIDE_A_SHAPE, _GAP_OF_NO_TAIL = 2.0, 7.0, 9.0
_FEWEST = 5  # values that have a shape


@dataclass(frozen=True)
class Explanation:
    outliers: Ints  # positions in the sorted sample
    shapes: tuple[Shape, ...]  # of the other values
    evidence: float  # the penalized log likelihood ratio against one normal distribution

    @property
    def names(self) -> list[str]:
        """Outliers lead, except beside long tails, of which they may be the end."""
        names = [shape.name for shape in self.shapes]
        if self.outliers.size:
            names.insert(int(names[:1] == [LONG_TAILS]), OUTLIERS)
        return names


NOTHING = Explanation(np.empty(0, dtype=np.intp), (), 0.0)


@dataclass(frozen=True)
class Classification:
    heaps: list[Heap]
    best: Explanation = NOTHING
    rival: Explanation = NOTHING  # one without the leading cause, that the sample cannot rule out

    @property
    def names(self) -> list[str]:
        """The causes, the leading one first, and without the rival's."""
        if self.heaps and self.heaps[0].evidence > self.best.evidence:
            return [HEAP, *self.best.names]
        return self.best.names + [HEAP] * bool(self.heaps)


def classify(residuals: Floats, values: Floats, *, explained: bool = False) -> Classification:
    """Classify a rejected sample by the shape of its sorted quantile residuals.

    `values` are the same observations as recorded, in the same order. If the rejection is already
    `explained`, a cause must be clear to be named; otherwise the likeliest will do.
    """
    heaps = [heap for heap in find_heaps(values) if heap.exceeds_its_share(residuals)]
    kept = without(heaps, len(residuals))
    residuals = residuals[kept]
    if len(residuals) < _FEWEST or residuals[0] == residuals[-1]:
        return Classification(heaps)
    residuals = untied(residuals)
    plain = Points.of(residuals).likelihood
    best, *others = (
        replace(found, outliers=kept[found.outliers], evidence=found.evidence - plain)
        for found in sorted(_explanations(residuals), key=lambda found: -found.evidence)
    )
    if best.evidence < (_CLEAR if explained or heaps else -1):
        return Classification(heaps)
    if best.names[0] == OUTLIERS:  # they explain the rejection, so a shape must be clear
        alone = (o for o in others if not o.shapes and o.evidence > best.evidence - _CLEAR)
        best = next(alone, best) if best.shapes else best
    rivals = (
        other
        for other in others
        if other.evidence > best.evidence - _NEARLY_AS_LIKELY and best.names[0] not in other.names
    )
    return Classification(heaps, best, next(rivals, NOTHING))


def _explanations(residuals: Floats) -> Iterator[Explanation]:
    n = len(residuals)
    most = min(int(np.clip(n // 100, 3, 10)), max(n // 8, 1))
    distances = np.abs(residuals - (residuals[(n - 1) // 2] + residuals[n // 2]) / 2)
    fence = 2 * (residuals[-1 - n // 4] - residuals[n // 4])  # Tukey's, for a symmetric sample
    lows, highs = _cuts(distances, most, fence), _cuts(distances[::-1], most, fence)
    for low, high in itertools.product(lows, highs):
        outliers = np.r_[:low, n - high : n]
        if len(outliers) > max(most, min(lows) + min(highs)):
            continue
        rest, aside = Points.of(residuals[low : n - high]), 0.0
        if outliers.size:
            # Any rows may be the outliers, and their distances of any order of magnitude.
            choices = math.log(math.comb(max(n, _RARITY), len(outliers)))
            aside = -np.log(4 * distances[outliers]).sum() - choices - _OUTLIERS_PENALTY
            yield Explanation(outliers, (), rest.likelihood + aside)
        if min(lows[low], highs[high]) > _GAP_BESIDE_A_SHAPE:
            for shapes, likelihood in _shapes(rest, max(most, 3) + 1):
                yield Explanation(outliers, shapes, likelihood + aside)


def _cuts(distances: Floats, most: int, fence: float) -> dict[int, float]:
    """How many of the first values may be outliers, each count with the width of its gap.

    Times its rank, each gap of an exponential tail has the same mean (Renyi 1953), and so has
    each gap between the logarithms of a Pareto tail. Values beyond even that must be outliers.
    """
    tail = distances[: min(len(distances) // 2 - 1, most + 20) + 1]
    ranks, cuts = np.arange(1, len(tail)), {0: math.inf}
    gaps, log_gaps = -np.diff([tail, np.log(tail)]) * ranks if tail.all() else np.zeros((2, 0))
    for count in np.sort(np.argsort(-gaps[: min(most, len(gaps) - 1)])[:2]) + 1:
        if tail[count - 1] < fence:
            break
        if log_gaps[count - 1] > _GAP_OF_NO_TAIL * log_gaps[count:].mean() and len(tail) > 20:
            cuts = {count: math.inf}
        elif gaps[count - 1] > _GAP * gaps[count:].mean() > 0:
            cuts[count] = gaps[count - 1] / gaps[count:].mean()
    return cuts


def _shapes(points: Points, smallest_mode: int) -> Iterator[tuple[tuple[Shape, ...], float]]:
    """Each shape alone, and the best one with a second that shows once it is straightened out."""
    first, *_ = shapes = fit_shapes(points, smallest_mode)
    yield from (((shape,), shape.likelihood) for shape in shapes)
    gain = first.likelihood - points.likelihood
    if first.straightened is None or gain < _CLEAR:
        return
    second = fit_shapes(first.straightened, smallest_mode)[0]
    added = second.likelihood - first.straightened.likelihood - _SECOND_SHAPE_PENALTY
    named = (first.name in SKEWS) != (second.name in SKEWS) and added > _SECOND_SHAPE_SHARE * gain
    named &= second.name in (shape.name for shape in shapes)  # it must show in the sample itself
    yield (first, second) if named else (first,), first.likelihood + added
