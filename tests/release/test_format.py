"""Today's stored format."""

import io
import pickle

import pytest

import nullbands as nb
from nullbands.core.inference import stored
from nullbands.core.statistics.registry import REGISTRY
from tests.release import cases
from tests.release.record import HERE


class Listing(pickle.Unpickler):
    def __init__(self, data):
        super().__init__(io.BytesIO(data))
        self.names = set()

    def find_class(self, module, name):
        self.names |= {name} if module.startswith("nullbands") else set()
        return super().find_class(module, name)


def private_names(result):
    listing = Listing(pickle.dumps(result))
    listing.load()
    return listing.names - {"GoodnessOfFitResult"}


@pytest.mark.parametrize("path", sorted(HERE.glob("*/*.pickle")), ids=lambda path: path.stem)
def test_a_result_of_any_kind_is_stored_as_plain_data(path):
    assert not private_names(pickle.loads(path.read_bytes()))


def test_every_approximation_is_stored_as_plain_data():
    for test in (name for name, entry in REGISTRY.items() if entry.approximation):
        result = nb.normality_test(cases.X, test, method="asymptotic")
        assert not private_names(result)
        assert pickle.loads(pickle.dumps(result)).critical_value() == result.critical_value()


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(stored, "VERSION", 4)
        data = pickle.dumps(nb.normality_test(cases.X))
    with pytest.raises(ValueError, match="upgrade nullbands"):
        pickle.loads(data)
