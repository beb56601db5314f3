"""What a model is, and what it is called: two frozen values, which a wrapper passes on whole."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from nullbands.core.arrays import Mask


@dataclass(frozen=True, eq=False)
class Traits:
    """Code outside `models` asks for one of these, or for a protocol, and never for a class."""

    identical: bool = False  # all observations share one fitted CDF, and are shown themselves
    independent: bool = True  # with `identical`: draws may be replaced by counts of cells
    standardized: bool = False  # the fit gives the residuals mean 0 and variance 1
    fixes_variance: bool = False  # no dispersion is fitted, so the residuals' size can be tested
    bounded: bool = False  # the support may have an edge, where even the finest rounding shows
    discrete: bool = False  # the response is a whole number
    binary: bool = False  # and is 0 or 1
    circular: bool = False  # it is an angle
    of_hazards: bool = False  # it has no law, only relative hazards and martingale residuals
    unrounded: bool = False  # no rounding is looked for
    rounded_up: bool = False  # a grid that misses 0 comes from rounding up
    in_time_order: bool = False  # the observations are a series
    mixes_rows: bool = False  # a residual depends on its neighbours' responses
    noise_autocorrelation: float = 0.0  # what rounding then leaves, for each unit of its variance
    fitted_hold_errors: bool = False  # fitted values are made of errors: their own, or others'
    complete: Mask | None = None  # the observations that have all their predictors
    kept: Mask | None = None  # of those that are fitted, the ones that get a residual
    gains_from_threads: bool = True  # False where Python code does the work
    cost: float = 0.0  # of drawing and fitting a value, beyond that of a normal one, which is 1
    interval_cost: float | None = None  # the same for an interval, where that differs

    @property
    def iid(self) -> bool:
        return self.identical and self.independent

    @property
    def plain_normal(self) -> bool:
        """One normal distribution, with a fitted mean and variance."""
        return self.iid and self.standardized


@dataclass(frozen=True)
class Description:
    """A null as data. Its `str` is a result's `null`."""

    family: str = "normal"  # scipy's name, where the null is one of its distributions
    details: tuple[str, ...] = ()
    origin: Literal["", "fitted", "given", "per row", "refitted"] = ""  # of its parameters
    known: tuple[tuple[str, float], ...] = ()  # those that were not fitted
    names: tuple[str, ...] = ()  # of them all, in scipy's order, where a reader is told the values
    arguments: str = ""  # as they follow the family's name
    censored: int = 0
    side: str = "right"
    reference: str = "normal"  # the distribution that plots set the tested values against
    units: str = ""  # what the tested values are, if not the data themselves

    def also(self, *details: str) -> Self:
        return replace(self, details=(*self.details, *details))

    def __str__(self) -> str:
        head = {
            "": "{}",
            "fitted": "fitted {}",
            "given": "{}, fully specified",
            "per row": "{} for each row, fully specified",
            "refitted": "{} for each row, fitted by the user's function",
        }[self.origin].format(self.family + self.arguments)
        censored = [f"{self.censored:,} {self.side}-censored"] * bool(self.censored)
        return ", ".join([head, *self.details, *censored])
