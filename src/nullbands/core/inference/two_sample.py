"""Testing two samples against each other, and the test's limits on the quantiles of one."""

import math
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.permutation import TIE, LargestLead, Pool
from nullbands.core.calibration.simulation import Settings, simulate
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Level
from nullbands.core.inputs.data import Data, find_fault, too_few
from nullbands.core.inputs.pair import Pair
from nullbands.core.laws import Mirrored
from nullbands.core.messages import UnusableSample
from nullbands.core.statistics.two_sample import TwoSampleTest

METHODS = ("auto", "exact", "simulate")
_NULL = "same distribution"
_FEWEST = 2
# Beyond either of these, simulating is the faster way.
_EXACT_DISTINCT, _EXACT_TOTAL = 10_000, 250_000
_EXACT_FLOOR = 1e-250  # chances further down lose terms to underflow


@dataclass(frozen=True)
class Comparison:
    """A test's result on two samples, with their sorted values."""

    test: TwoSampleTest
    result: GoodnessOfFitResult
    calibration: Calibration
    x: Floats
    y: Floats

    def limits(self, level: Level) -> tuple[Floats, Floats]:
        """The values of x between which, ends included, each sorted y must lie.

        A y below its limit has passed too few of x, and so leads by more than the test allows.
        """
        critical = self.test.sign * self.calibration.critical(level.alpha)
        # Within rounding error of the critical value, the p-value decides.
        lead = self.test.sign * self.result.statistic
        slack = TIE * abs(lead) / 2
        critical = min(critical, lead - slack) if level.reject else max(critical, lead + slack)
        passed = self.test.fewest_passed(critical, len(self.y), len(self.x))
        ends = np.r_[-np.inf, self.x, np.inf]
        return ends[passed], ends[-1 - passed[::-1]]


def compare(pair: Pair, test: TwoSampleTest, method: str, settings: Settings) -> Comparison:
    x, y = _usable(pair.x), _usable(pair.y)
    values, counts = np.unique(np.r_[x, y], return_counts=True)
    if len(values) == 1:
        raise UnusableSample(f"The samples have no spread: every value is {values[0]:.6g}.")
    pool = Pool(counts, len(y))
    statistic = test(pool.walks(np.diff(np.searchsorted(y, values, "right"), prepend=0)[None]))
    calibration = _calibrate(pool, test, method, settings)
    result = GoodnessOfFitResult(
        test.name,
        statistic.item(),
        calibration.pvalue(statistic).item(),
        pool.total,
        calibration.method,
        _NULL,
        calibration.floor,
        {"n_x": len(x), "n_y": len(y)},
        _calibrations=(calibration,),
    )
    return Comparison(test, result, calibration, x, y)


def not_compared(pair: Pair | None, test: TwoSampleTest) -> GoodnessOfFitResult:
    samples = (pair.x, pair.y) if pair else ()
    n = sum(int(np.count_nonzero(~np.isnan(sample.values))) for sample in samples)
    return GoodnessOfFitResult(test.name, math.nan, math.nan, n, "none", _NULL, math.nan)


def _usable(sample: Data) -> Floats:
    """The sorted values. They may be constant, as long as the other sample differs."""
    ordered = np.sort(sample.values[~np.isnan(sample.values)])
    if len(ordered) < _FEWEST:
        raise UnusableSample(f"{sample.what} {too_few(len(ordered), _FEWEST)}.")
    if np.isinf(ordered[[0, -1]]).any():
        raise UnusableSample(f"{sample.what} {find_fault(sample.values, ordered, _FEWEST)}.")
    return ordered


def _calibrate(pool: Pool, test: TwoSampleTest, method: str, settings: Settings) -> Calibration:
    cheap = len(pool.counts) <= _EXACT_DISTINCT and pool.total <= _EXACT_TOTAL
    if method == "exact" or (method == "auto" and cheap):
        law = LargestLead(pool, test.lead)
        return Calibration(
            law if test.sign > 0 else Mirrored(law), test.tail, "exact", _EXACT_FLOOR
        )
    (values,) = simulate(pool, [test], settings.within_budget([pool.cost]))
    return Calibration.from_simulation(values, test.tail)
