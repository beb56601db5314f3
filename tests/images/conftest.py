import matplotlib as mpl
import pytest


@pytest.fixture(autouse=True)
def _own_style():
    """A scene may set a style, which only `--mpl` would take back."""
    with mpl.rc_context():
        yield
