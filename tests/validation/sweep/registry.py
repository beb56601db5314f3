"""The cases of the sweep: correct models, each of which should be rejected 5 times in 100.

Every file `cases_*.py` of this folder is read. A case is a function from a generator to the
arguments of a check: `x`, or `x, options`. Each keyword of `case` is a table of variants, and the
function is crossed with them all:

    @case("least squares", design=DESIGNS, recorded=ROUNDINGS)
    def least_squares(rng, design, recorded):
        exog = design(rng)
        return recorded(rng.normal(size=len(exog))), {"exog": exog}
"""

import importlib
import itertools
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

import nullbands as nb
from nullbands.core.messages import UnusableSample

REPLICATES = 39  # on a seed of its own for each sample, they make a band test exact at 5%
_CASES = {}


def rounded_to(step):
    return lambda values: np.round(values / step) * step


# For responses whose errors have an sd near 1.
ROUNDINGS = {"exact": np.asarray, "to 0.05": rounded_to(0.05), "to 1": rounded_to(1.0)}


def diagnosis(x, **options):
    """The verdict's p-value and each panel's own, since so few replicates let few panels reject."""
    found = nb.ModelDiagnosis(x, confidence=0.5, **options)  # even if replicates are lost
    return {"verdict": found.pvalue} | {name: p.pvalue for name, p in found.panels.items()}


def plot(kind):
    """The check that one class of plot makes."""
    return lambda x, **options: {kind.__name__: kind(x, **options).pvalue}


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable
    check: Callable

    def pvalues(self, sample):
        """By name, for the sample of this number. Empty if it is refused, as separated data are."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), sample])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                drawn = self.draw(rng)
            except ValueError as failure:
                if "estimation infeasible" not in str(failure):  # statsmodels' own fit diverged
                    raise
                return {}
            x, options = drawn if isinstance(drawn, tuple) else (drawn, {})
            try:
                return self.check(x, n_resamples=REPLICATES, rng=rng, workers=1, **options)
            except UnusableSample:
                return {}
            except TypeError as refusal:
                if "converge" not in str(refusal):  # the library's own fit sometimes stops short
                    raise
                return {}


def case(name, *, check=diagnosis, **variants):
    def register(draw):
        for chosen in itertools.product(*(table.items() for table in variants.values())):
            title = ", ".join([name, *(label for label, _ in chosen)])
            assert title not in _CASES, f"two cases are called {title!r}"
            values = {key: value for key, (_, value) in zip(variants, chosen, strict=True)}
            _CASES[title] = Case(title, partial(draw, **values), check)
        return draw

    return register


@cache
def all_cases():
    for path in sorted(Path(__file__).parent.glob("cases_*.py")):
        importlib.import_module(f"tests.validation.sweep.{path.stem}")
    return dict(_CASES)
