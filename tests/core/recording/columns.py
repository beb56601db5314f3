"""Rounded columns of R's data sets, stored as counts, so that their rows are sorted."""

import json
from pathlib import Path

import numpy as np

_COLUMNS = json.loads((Path(__file__).parent / "columns.json").read_text("utf-8"))


def column(name):
    return np.repeat(np.array(_COLUMNS[name]["values"], dtype=float), _COLUMNS[name]["counts"])
