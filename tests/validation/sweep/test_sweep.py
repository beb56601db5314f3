"""The sweep, thinned: it finds gross false alarms, and any model that has no case."""

import inspect
import pkgutil

import numpy as np
import pytest

import nullbands.core
from nullbands.core.inference.request import Request
from nullbands.core.models.base import Model, Null
from tests.support import rate_tolerance
from tests.validation.sweep.registry import all_cases
from tests.validation.sweep.tally import ALLOWED, LEVEL, Size, sizes

SAMPLES, SECOND_LOOK = 2, 20


@pytest.fixture(scope="module")
def swept():
    """Each case's p-values, and the classes of the models that were tested."""
    reached = set()

    def noting(initialize):
        def noted(self, *args, **kwargs):
            initialize(self, *args, **kwargs)
            reached.update(type(self.model).__mro__)

        return noted

    with pytest.MonkeyPatch.context() as patch:
        for holder in (Request, Null):
            patch.setattr(holder, "__init__", noting(holder.__init__))
        found = {name: list(map(c.pvalues, range(SAMPLES))) for name, c in all_cases().items()}
    return found, reached


def subclasses(kind):
    return {kind}.union(*map(subclasses, kind.__subclasses__()))


def test_every_model_has_a_case(swept):
    for module in pkgutil.walk_packages(nullbands.core.__path__, "nullbands.core."):
        pkgutil.resolve_name(module.name)
    ours = {kind for kind in subclasses(Model) if kind.__module__.startswith("nullbands.")}
    missed = [kind.__name__ for kind in ours - swept[1] if not inspect.isabstract(kind)]
    assert not missed, "add a case for each to a file tests/validation/sweep/cases_*.py"


def test_no_case_is_nearly_always_rejected_or_refused(swept):
    for name, samples in swept[0].items():
        if any(samples) and all(size.rejected < SAMPLES for size in sizes(name, samples)):
            continue
        again = sizes(name, map(all_cases()[name].pvalues, range(SAMPLES, SAMPLES + SECOND_LOOK)))
        assert again, f"{name} is always refused"
        assert [str(size) for size in again if size.too_large(1e-4)] == []


def test_the_cases_together_keep_the_level(swept):
    samples = [each for case in swept[0].values() for each in case if each]
    rate = np.mean([np.mean(np.array([*each.values()]) <= LEVEL + 1e-12) for each in samples])
    assert rate == pytest.approx(LEVEL, abs=ALLOWED + rate_tolerance(LEVEL, len(samples)))


def test_a_size_is_flagged_only_beyond_chance():
    assert [Size("", "", k, 200).too_large(1e-4) for k in (10, 20, 37)] == [False, False, True]
    assert [Size("", "", k, 2000).too_small(1e-4) for k in (30, 100)] == [True, False]
