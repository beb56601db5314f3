"""Observed rates against predicted chances: curves of several stiffnesses, under one envelope."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse, special

from nullbands.core.arrays import TINY, Floats, Ints, floats, product
from nullbands.core.calibration.calibrate import from_replicates
from nullbands.core.calibration.envelope import Envelope
from nullbands.core.calibration.simulation import Settings, simulate
from nullbands.core.diagnosis.bins import MOST_LEVELS
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inputs.predictions import Predictions
from nullbands.core.source import Source
from nullbands.core.statistics.curves import Curve

_FARTHEST_LOGIT = 14.0
_WIDEST_BIN, _FEWEST_BINS = 0.12, 80  # in logits: one chance for a bin errs by 0.03% of a variance
_POINTS = 25
_BANDWIDTH, _NARROWEST = 0.06, 0.02  # the kernel's sd at n = 1000, as a share of the axis
_SHARES = {"local": 0.5, "bow": 0.5, "line": 1.0}  # of the level, for each point
_CLEAR = 2.0  # standard errors
_MOST_JOINT_CHANCES = 100_000  # beyond it, classes are drawn apart, which is a little conservative


@dataclass(frozen=True, eq=False)
class Smooth:
    """`weights` take the bins' excess of successes to heights: at `x`, a difference of chances,
    or if `on_logits` one of logits."""

    kind: str
    x: Floats
    weights: Floats
    on_logits: bool = False

    def rates(self, heights: Floats) -> Floats:
        if not self.on_logits:
            return self.x + heights
        certain = (self.x == 0) | (self.x == 1)
        return np.where(certain, self.x + heights, special.expit(special.logit(self.x) + heights))


@dataclass(eq=False)
class Panel:
    """One class within one group. Its rows are summed in narrow bins of their chances."""

    name: tuple[Any, ...]
    rows: Ints
    chances: Floats
    successes: Floats
    trials: Floats
    stiff: bool  # whether the stiff curves are tested too
    points: dict[str, slice] = field(
        default_factory=dict
    )  # of each curve, among all that are tested

    def __post_init__(self) -> None:
        self.bins = _bins(self.chances)
        total = partial(np.bincount, self.bins)
        self.sizes, self.observed = floats(total(self.trials)), floats(total(self.successes))
        self.expected = floats(total(self.trials * self.chances))
        self.means = np.minimum(self.expected / self.sizes, 1)
        self.smooths = list(self._smooths())

    def _smooths(self) -> Iterator[Smooth]:
        """A chance of 0 or 1 is a point of its own on each curve, where no band is left."""
        means, sizes = self.means, self.sizes
        own, inner = np.eye(len(means)) / sizes, (means > 0) & (means < 1)
        if inner.sum() <= MOST_LEVELS:
            x, local = means[inner], own[:, inner]
        else:
            local = _local_means(means, sizes * inner)
            x = self.expected @ local

        def with_ends(kind: str, weights: Floats) -> Smooth:
            places = np.r_[means[means == 0], x, means[means == 1]]
            weights = np.hstack([own[:, means == 0], weights, own[:, means == 1]])
            return Smooth(kind, places, weights, kind != "local")

        yield with_ends("local", local)
        information = sizes * means * (1 - means)
        logits, at = (_logits(each) for each in (means, x))
        centre = np.average(logits, weights=information + TINY)
        unit = np.sqrt(np.average((logits - centre) ** 2, weights=information + TINY)) + 1e-12
        for kind, terms in (("bow", 3), ("line", 2)):
            if self.stiff and len(x) >= terms + (terms > 2):  # one step of a logistic regression
                design, new = (np.vander((v - centre) / unit, terms) for v in (logits, at))
                inverse = np.linalg.pinv(design.T * information @ design, hermitian=True)
                yield with_ends(kind, (design * inner[:, None]) @ inverse @ new.T)

    @property
    def contradicted(self) -> Ints:
        """The rows whose outcome was given no chance."""
        never, always = self.chances == 0, self.chances == 1
        wrong = (never & (self.successes > 0)) | (always & (self.successes < self.trials))
        return np.compress(wrong, self.rows)

    @cached_property
    def brier(self) -> float:
        errors = self.successes * (1 - 2 * self.chances) + self.trials * self.chances**2
        return float(errors.sum() / self.trials.sum())

    @cached_property
    def recalibration(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The intercept with the slope held at 1, and the slope (Cox, 1958); each with its
        standard error under calibration. NaN where the likelihood has no maximum."""
        inner = (self.chances > 0) & (self.chances < 1)
        logits = special.logit(self.chances[inner])
        fit = partial(_logistic, logits, self.successes[inner], self.trials[inner])
        ones = np.ones(len(logits))
        slope, error = fit(np.array([ones, logits])) if len(self.means) > 1 else (np.nan, np.nan)
        return fit(ones[None]), (1 + slope, error)

    @property
    def faults(self) -> list[str]:
        """What the intercept and the slope clearly show."""
        (intercept, first), (slope, second) = self.recalibration
        found = ["too low" if intercept > 0 else "too high"] * (abs(intercept) > _CLEAR * first)
        found += ["overconfident" if slope < 1 else "underconfident"] * (
            abs(slope - 1) > _CLEAR * second
        )
        return found


def _logits(chances: Floats) -> Floats:
    return floats(np.clip(special.logit(chances), -_FARTHEST_LOGIT, _FARTHEST_LOGIT))


def _bins(chances: Floats) -> Ints:
    logits, inner = _logits(chances), (chances > 0) & (chances < 1)
    low, high = (logits[inner].min(), logits[inner].max()) if inner.any() else (0, 0)
    width = min((high - low) / _FEWEST_BINS + 1e-9, _WIDEST_BIN)
    cells = 1 + (np.clip(logits - low, 0, high - low) / width).astype(np.intp)
    cells = np.where(inner, cells, (chances == 1) * (cells.max() + 1))
    return np.asarray(np.cumsum(np.bincount(cells) > 0)[cells] - 1)


def _local_means(means: Floats, sizes: Floats) -> Floats:
    """A normal kernel, on an axis half way between the ranks and the chances themselves."""
    total, used = sizes.sum(), sizes > 0
    ranks = (np.cumsum(sizes) - sizes / 2) / total
    end = min(0.005 + 10 / total, 0.1)  # a few stray chances must not stretch the axis
    low, high = np.interp([end, 1 - end], ranks[used], means[used])
    places = (ranks + np.clip((means - low) / (high - low + TINY), 0, 1)) / 2
    bandwidth = max(_BANDWIDTH * (total / 1000) ** -0.2, _NARROWEST)
    centres = np.linspace(-bandwidth, 1 + bandwidth, int(_POINTS * max(0.05 / bandwidth, 1)))
    kernel = special.softmax(-(((places[used, None] - centres) / bandwidth) ** 2) / 2, axis=0)
    weights = np.zeros((len(means), len(centres)))
    weights[used] = kernel / (sizes[used] @ kernel)
    x = (sizes * means) @ weights
    return weights[:, np.diff(x, prepend=-1) > 1e-4 * np.ptp(x)]


def _logistic(
    offset: Floats, successes: Floats, trials: Floats, design: Floats
) -> tuple[float, float]:
    """The last coefficient, by Newton's method from 0, and its standard error at 0."""
    found, error, longest, last = np.zeros(len(design)), np.nan, 2.0, np.zeros(len(design))
    for count in range(60):
        chances = special.expit(offset + np.einsum("i,ij->j", found, design))
        information = np.einsum("ij,kj->ik", design * (trials * chances * (1 - chances)), design)
        if not np.linalg.cond(information) < 1e12 or information.max() < 1e-12:
            break
        inverse = np.linalg.inv(information)
        error = error if count else np.sqrt(inverse[-1, -1])
        step = inverse @ np.einsum("ij,j->i", design, successes - trials * chances)
        if (length := np.abs(step).max()) < 1e-5:
            return float(found[-1] + step[-1]), float(error)
        longest /= 2 if step @ last < 0 else 1  # it overshot
        last = step * min(longest / length, 1)
        found += last
    return np.nan, float(error)


@dataclass(eq=False)
class _Outcomes(Source):
    """The successes in every bin. With `gather`, rows draw one class each, and it sums them."""

    trials: Floats
    chances: Floats
    gather: Any = None

    def __post_init__(self) -> None:
        self.n = self.chances.size

    def simulate(self, rng: np.random.Generator, size: int) -> Floats:
        trials, shape = self.trials.astype(np.int64), (size, len(self.trials))
        if self.gather is None:
            return floats(rng.binomial(trials, self.chances, shape))
        counts = rng.multinomial(trials, self.chances, shape)
        return floats((self.gather @ counts.reshape(size, -1).T).T)


@dataclass(eq=False)
class _Curves(Curve):
    panels: Sequence[Panel]

    def __call__(self, successes: Any) -> Floats:
        ends = np.cumsum([len(panel.sizes) for panel in self.panels])
        pairs = zip(self.panels, np.split(successes, ends[:-1], axis=1), strict=True)
        return np.hstack(
            [product(own - p.expected, s.weights) for p, own in pairs for s in p.smooths]
        )

    def shares(self, points: int) -> Floats:
        smooths = (smooth for panel in self.panels for smooth in panel.smooths)
        shares = np.concatenate([np.full(len(s.x), _SHARES[s.kind]) for s in smooths])
        return np.resize(shares / shares.max(), points)


class Reliability:
    """The test that each outcome is a draw at its predicted chance, give or take `tolerance`.

    With a tolerance each point is tested twice: upward against chances that are that much higher,
    and downward against lower ones. That bounds a local mean, and so there are no stiff curves.
    """

    def __init__(self, predictions: Predictions, tolerance: float, settings: Settings) -> None:
        self.predictions, self.tolerance = predictions, tolerance
        self.panels = list(_panels(predictions, stiff=not tolerance))
        start = 0
        for panel in self.panels:
            for smooth in panel.smooths:
                panel.points[smooth.kind] = slice(start, start := start + len(smooth.x))
        curves = _Curves(self.panels)
        self.heights = curves(np.concatenate([panel.observed for panel in self.panels])[None])[0]
        sources = self._sources()
        settings = settings.within_budget([4.0 * (source.n + start) for source in sources])
        null, *higher = (simulate(source, [curves], settings)[0] for source in sources)
        tested = self.heights
        if higher:
            low, high = (np.median(each, axis=0) for each in (null, *higher))
            null = np.hstack([np.minimum(null, low), np.maximum(higher[0], high)])
            tested = np.r_[np.minimum(tested, low), np.maximum(tested, high)]
        self._envelope, replicates = Envelope.of(null, curves, tested)
        n = int(predictions.trials.sum())
        calibration = from_replicates(replicates, "upper", n, settings)
        self.excursions = self._envelope.excursions(tested[None]).reshape(-1, start).max(axis=0)
        statistic = float(self.excursions.max())
        words = "each outcome drawn at its predicted chance"
        self.result = GoodnessOfFitResult(
            "calibration",
            statistic,
            calibration.pvalue(floats([statistic])).item(),
            n,
            calibration.method,
            words + f", within {tolerance:g}" * bool(tolerance),
            calibration.floor,
            _calibrations=(calibration,),
        )

    def _sources(self) -> list[_Outcomes]:
        given, panels = self.predictions, self.panels
        classes = given.chances.shape[1]
        if classes > 1 and not self.tolerance and given.chances.size <= _MOST_JOINT_CHANCES:
            bins, start = np.empty(given.chances.shape, dtype=np.intp), 0
            for place, panel in enumerate(panels):
                bins[panel.rows, place % classes] = start + panel.bins
                start += len(panel.sizes)
            gather = sparse.csr_array((np.ones(bins.size), (bins.ravel(), np.arange(bins.size))))
            return [_Outcomes(given.trials, given.chances, gather)]
        sizes, means = (
            np.concatenate(v) for v in zip(*((p.sizes, p.means) for p in panels), strict=True)
        )
        shifts = sorted({-self.tolerance, self.tolerance})
        return [_Outcomes(sizes, np.clip(means + shift, 0, 1)) for shift in shifts]

    def leaves(self, points: slice, alpha: float) -> bool:
        """Whether these points alone would reject."""
        (calibration,) = self.result._calibrations
        return bool(calibration.pvalue(self.excursions[points].max(keepdims=True))[0] <= alpha)

    def limits(self, alpha: float) -> tuple[Floats, Floats]:
        lower, upper = self._envelope.limits(self.result.critical_value(alpha))
        return lower[: len(self.heights)], upper[-len(self.heights) :]

    def shown(self, panel: Panel, alphas: Sequence[float]) -> Smooth:
        """The least stiff curve that gives the panel's verdict at each level."""
        leaves = [
            [self.leaves(points, alpha) for alpha in alphas] for points in panel.points.values()
        ]
        return panel.smooths[int(np.argmax(np.sum(leaves, axis=1)))]


def _panels(given: Predictions, stiff: bool) -> Iterator[Panel]:
    groups = given.groups
    codes = np.zeros(len(given.trials), dtype=np.intp) if groups is None else groups.codes
    for code in np.flatnonzero(np.bincount(codes)):
        rows, group = np.flatnonzero(codes == code), (groups.levels[code],) if groups else ()
        for k in range(given.chances.shape[1]):
            name = group + given.classes[k : k + 1] * (len(given.classes) > 1)
            columns = given.chances[rows, k], given.successes[rows, k], given.trials[rows]
            yield Panel(name, rows, *columns, stiff)
