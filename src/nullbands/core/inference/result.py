"""The result of a test on one sample or on many."""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.extrapolation import Extrapolated, ProportionalTail
from nullbands.core.inference import stored
from nullbands.core.messages import format_pvalue, format_statistic
from nullbands.core.traits import Description

if TYPE_CHECKING:
    import pandas as pd


def check_alpha(alpha: float) -> None:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, such as 0.05; got {alpha!r}.")


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFitResult:
    """What a test found. Numbers are floats for one sample and arrays for many.

    Attributes
    ----------
    test : str
        The test's name; for a combined test, its parts' names joined by "+".
    statistic, pvalue : float or ndarray
        NaN for a sample of a batch that could not be tested.
    n : int or ndarray
        The number of values used.
    method : str or ndarray
        "table", "simulate" or "asymptotic"; an array only if samples differ in it.
    null : str or ndarray
        The null model in words; an array only if samples differ in it.
    pvalue_floor : float or ndarray
        The smallest p-value that the calibration vouches for.
    components : dict
        Named parts of the statistic, such as its z-scores.
    fit_params : dict
        The fitted distribution's parameters, under scipy's names.
    n_failed : int or ndarray
        Simulated samples that could not be fitted, and were left out.

    Examples
    --------
    >>> from nullbands import normality_test
    >>> weights = [148.1, 154.3, 158.2, 160.7, 161.4, 162.9, 166.5, 170.2, 182.6, 195.3, 236.8]
    >>> result = normality_test(weights, "shapiro_wilk")
    >>> result.reject(0.05)
    True
    >>> round(result.critical_value(0.05), 2)
    0.85
    """

    test: str
    statistic: Any
    pvalue: Any
    n: Any
    method: Any
    null: Any
    pvalue_floor: Any
    components: dict[str, Any] = field(default_factory=dict)
    fit_params: dict[str, Any] = field(default_factory=dict)
    n_failed: Any = 0
    _calibrations: tuple[Calibration, ...] = ()
    _calibration_of: Any = 0  # for each sample an index into the above, or -1
    _labels: Any = None
    _descriptions: tuple[Description, ...] = ()  # the different nulls of the tested samples

    def __getstate__(self) -> dict[str, Any]:
        return stored.written(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored.read(state))

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether the null is rejected at level `alpha`: ``pvalue <= alpha``."""
        check_alpha(alpha)
        rejected = self.pvalue <= alpha
        return rejected if np.ndim(rejected) else bool(rejected)

    def critical_value(self, alpha: float = 0.05) -> Any:
        """The value of the statistic beyond which the null is rejected at level `alpha`.

        For a signed statistic tested on both sides, the pair (lower, upper).
        """
        check_alpha(alpha)
        if any(calibration.tail == "both" for calibration in self._calibrations):
            pairs = [calibration.critical_pair(alpha) for calibration in self._calibrations]
            return tuple(self._by_sample(list(side)) for side in zip(*pairs, strict=True))
        return self._by_sample([calibration.critical(alpha) for calibration in self._calibrations])

    def _by_sample(self, values: list[float]) -> Any:
        chosen = np.array([*values, math.nan])[self._calibration_of]
        return chosen if np.ndim(chosen) else float(chosen)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample, labelled as the samples were, with the components as columns."""
        import pandas as pd

        shape = np.shape(self.pvalue)
        names = ("test", "statistic", "pvalue", "n", "method", "null", "pvalue_floor")
        columns = {name: getattr(self, name) for name in names}
        for name, value in self.components.items():
            if np.shape(value) == shape:
                columns[name] = value
            else:  # a multivariate test's, by dimension
                columns |= {f"{name}_{k}": entry for k, entry in enumerate(value, start=1)}
        index = self._labels
        if len(shape) > 1:
            index = pd.MultiIndex.from_product([range(length) for length in shape])
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in columns.items()}
        return pd.DataFrame(flat, index=index)

    def __repr__(self) -> str:
        if np.ndim(self.pvalue) == 0:
            if math.isnan(self.pvalue):
                return f"{self.test} test: no result (n = {self.n:,})"
            failed = f"; {self.n_failed:,} replicates failed" if self.n_failed else ""
            return (
                f"{self.test} test: statistic = {format_statistic(self.statistic)}, "
                f"{format_pvalue(self.pvalue, self.pvalue_floor, 0.05)}, n = {self.n:,}\n"
                f"null: {self.null}; method: {self.method}{self._short_simulation()}{failed}"
            )
        untested = int(np.isnan(self.pvalue).sum())
        return (
            f"{self.test} test of {self.pvalue.size:,} samples: {self.reject().sum():,} rejected "
            f"at 5%{f', {untested:,} not tested' if untested else ''}\n"
            f"null: {_one_or_several(self.null)}; method: {_one_or_several(self.method)}"
            f"{self._short_simulation()}"
        )

    def _short_simulation(self) -> str:
        laws = [
            c.law for c in self._calibrations if isinstance(c.law, Extrapolated | ProportionalTail)
        ]
        return f" ({laws[0].count:,} replicates, tail extrapolated)" if laws else ""


def _one_or_several(words: Any) -> str:
    return words if isinstance(words, str) else "varies by sample"
