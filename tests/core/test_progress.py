"""A progress bar goes where someone is watching, and never stops the work."""

import io
import sys

import pytest

from nullbands.core import parallel


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


def run(monkeypatch, stream, progress):
    monkeypatch.setattr(parallel, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", stream)
    blocks = parallel.run_blocks(abs, range(3), 3, workers=1, progress=progress, label="Working")
    assert list(blocks) == [0, 1, 2]


@pytest.mark.parametrize(
    ("kind", "progress", "shown"),
    [
        (Terminal, None, True),
        (Terminal, False, False),
        (Notebook, None, True),
        (io.StringIO, None, False),
        (io.StringIO, True, True),
    ],
)
def test_a_log_gets_a_bar_only_on_request(monkeypatch, kind, progress, shown):
    stream = kind()
    run(monkeypatch, stream, progress)
    assert ("Working" in stream.getvalue()) == shown


@pytest.mark.parametrize("progress", [None, True])
def test_without_a_stream(monkeypatch, progress):
    closed = io.StringIO()
    closed.close()
    for stream in (None, closed):
        run(monkeypatch, stream, progress)
