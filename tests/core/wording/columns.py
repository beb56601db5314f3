"""Columns of R's data sets. The long ones are stored as counts, so their rows are sorted."""

import json
from pathlib import Path

import numpy as np

_COLUMNS = json.loads((Path(__file__).parents[2] / "data" / "r_columns.json").read_text())


def column(name):
    entry = _COLUMNS[name]
    return np.repeat(np.array(entry["values"], dtype=float), entry.get("counts", 1))
