"""Shipped tables of null quantiles: their file format, and reading them at any n and level."""

import io
import json
import math
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from nullbands.core.arrays import Floats, floats, read_only
from nullbands.core.calibration.scale import Scale
from nullbands.core.laws import NormalScoreLaw

DIRECTORY = Path(__file__).with_name("tables")

LEVELS = read_only(np.linspace(-4, 4, 129))  # normal scores of the tabled probabilities
_FINE_LEVELS = read_only(np.linspace(-4, 4, 8 * 128 + 1))
_AMPLE = 30_000  # replicates that, smoothed along n, vouch for a p-value of 1e-4
_LAST_LEVEL = 37.0  # a normal tail of 6e-300: extrapolation stops here, so p is never 0
_ALL_LEVELS = read_only(np.concatenate([[-_LAST_LEVEL], _FINE_LEVELS, [_LAST_LEVEL]]))


class TableLaw(NormalScoreLaw):
    """The law at one n: a monotone cubic through the quantiles, continued as straight lines."""

    def __init__(self, quantiles: Floats, scale: Scale, n: int) -> None:
        self.scale, self.n = scale, n
        reach = _LAST_LEVEL - LEVELS[-1]
        # Slopes over the outermost unit of level, which is 16 steps and so not just noise.
        lowest = quantiles[0] - reach * (quantiles[16] - quantiles[0])
        highest = quantiles[-1] + reach * (quantiles[-1] - quantiles[-17])
        fine = PchipInterpolator(LEVELS, quantiles)(_FINE_LEVELS)
        self._quantiles = np.concatenate([[lowest], fine, [highest]])

    @property
    def quantiles(self) -> Floats:
        return self._quantiles[1:-1:8]

    def score(self, x: Any) -> Floats:
        return floats(np.interp(self.scale.forward(x, self.n), self._quantiles, _ALL_LEVELS))

    def value(self, score: Any) -> Floats:
        return self.scale.inverse(np.interp(score, _ALL_LEVELS, self._quantiles), self.n)


@dataclass(frozen=True, eq=False)
class Table:
    """Quantiles on `scale`, a row for each of `sizes` and a column for each of `LEVELS`."""

    sizes: Floats
    quantiles: Floats
    scale: Scale
    unbounded: bool  # the last row serves every larger n
    seed: int
    replicates: dict[int, int]  # by simulated n

    def covers(self, n: int) -> bool:
        return bool(n >= self.sizes[0] and (self.unbounded or n <= self.sizes[-1]))

    def floor(self, n: int) -> float:
        ample = max((size for size, count in self.replicates.items() if count >= _AMPLE), default=0)
        return 1e-4 if n <= min(ample, 10_000) else 1e-3

    def law(self, n: int) -> TableLaw:
        position = np.interp(math.log(n), np.log(self.sizes), np.arange(len(self.sizes)))
        row = min(int(position), len(self.sizes) - 2)
        share = position - row
        quantiles = (1 - share) * self.quantiles[row] + share * self.quantiles[row + 1]
        return TableLaw(quantiles, self.scale, n)

    def to_bytes(self) -> bytes:
        record = {
            "scale": asdict(self.scale),
            "unbounded": self.unbounded,
            "seed": self.seed,
            "replicates": self.replicates,
        }
        buffer = io.BytesIO()
        # Steps rather than values: in single precision they still rise strictly.
        np.savez_compressed(
            buffer,
            sizes=self.sizes,
            first=self.quantiles[:, :1],
            steps=np.diff(self.quantiles).astype(np.float32),
            record=np.frombuffer(json.dumps(record).encode(), dtype=np.uint8),
        )
        return buffer.getvalue()

    @classmethod
    def read(cls, path: Path) -> "Table":
        with np.load(path) as stored:
            record = json.loads(stored["record"].tobytes())
            return cls(
                stored["sizes"],
                np.hstack([stored["first"], stored["steps"]]).cumsum(axis=1),
                Scale(**record["scale"]),
                record["unbounded"],
                record["seed"],
                {int(n): count for n, count in record["replicates"].items()},
            )


@cache
def shipped_table(name: str) -> Table | None:
    path = DIRECTORY / f"{name}.npz"
    return Table.read(path) if path.exists() else None


@lru_cache(maxsize=1024)
def nearest_law(name: str, n: int) -> TableLaw:
    """The tabled law at n, or at the end of the table if n lies beyond it."""
    table = shipped_table(name)
    if table is None:
        raise FileNotFoundError(f"The table {name!r} is missing from {DIRECTORY}.")
    return table.law(n)
