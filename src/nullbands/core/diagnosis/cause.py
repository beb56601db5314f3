"""One fault of a model, as plain data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints
from nullbands.core.diagnosis.checks import Check
from nullbands.core.diagnosis.features import Shape


@dataclass(frozen=True, eq=False)
class Cause:
    """A fault that is left once the stronger ones are taken out.

    Attributes
    ----------
    assumption : str
        "shape", "trend", "spread", "order" or "hazards".
    kind : str
        Such as "curve", "interaction", "unequal variance", "autocorrelation" or "outliers".
    columns : tuple
        The names of the columns along which it lies; none for the fitted values.
    rows : tuple
        The labels of the rows that make it up, or their positions where there are no labels.
    cut : str
        Where proportional odds fail at one cut between categories, as in "fair | good"; else "".
    rivals : tuple of Cause
        Other accounts that the data cannot tell from this one.
    side_effects : tuple of str
        The other assumptions that fail only because of it.
    strength : float
        About the log likelihood that allowing for it gains.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import ModelDiagnosis
    >>> x, errors = np.random.default_rng(0).normal(size=(2, 200))
    >>> found = ModelDiagnosis(x**2 + errors, exog=np.c_[np.ones(200), x], n_resamples=199)
    >>> found.causes[0].assumption, found.causes[0].kind
    ('trend', 'curve')
    """

    assumption: str
    kind: str
    columns: tuple[Any, ...] = ()
    rows: tuple[Any, ...] = ()
    rivals: tuple["Cause", ...] = field(default=(), repr=False)
    side_effects: tuple[str, ...] = field(default=(), repr=False)
    strength: float = field(default=0.0, repr=False)
    positions: Ints = field(default_factory=lambda: np.empty(0, np.intp), repr=False)  # of `rows`
    check: Check | None = field(default=None, repr=False)  # that found it
    # For each residual: the missing mean, in residual sds; or the sd, relative to the model's.
    effect: Floats | None = field(default=None, repr=False)
    residuals: Floats = field(default_factory=lambda: np.empty(0), repr=False)  # less the others
    shape: Shape | None = field(default=None, repr=False)

    @property
    def cut(self) -> str:
        if self.check is None or self.check.form != "cuts":
            return ""
        return str(self.check.axis.levels[np.abs(self.check.y - self.check.centre).argmax()])
