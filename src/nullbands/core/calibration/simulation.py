"""Null values of statistics by Monte Carlo, in seeded blocks, with a bounded cache."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, read_only, slices
from nullbands.core.parallel import (
    Workers,
    check_workers,
    child_seed,
    generator,
    run_blocks,
    seed_sequence,
)
from nullbands.core.source import Source

Function: TypeAlias = Callable[[Any], Floats]
Resamples: TypeAlias = int | Literal["auto"]

MOST_DRAWS = 1e10
# "auto" takes the largest count that the budgets allow. Each attains the usual levels exactly.
_AUTOMATIC_COUNTS = (9999, 4999, 1999, 999, 499, 199)
_HUGE, _FEWEST = 2.5e6, 99  # the cost of a replicate, from which so few must do
_NULL_BUDGET = 1e8  # in the units of `Source.cost`
_CALL_BUDGET = 5 * _NULL_BUDGET
_CACHE_VALUES = 4_000_000  # 32 MB


class SimulationOptions(TypedDict, total=False):
    n_resamples: Resamples
    rng: Any
    workers: Workers
    progress: bool | None


class TooMuchSimulation(ValueError):
    """The simulation would take too long on one machine."""


@dataclass(frozen=True)
class Settings:
    """How to simulate: the options that all tests, plots and studies share."""

    n_resamples: int
    seed: np.random.SeedSequence
    workers: Workers
    progress: bool | None
    automatic: bool = False
    most: int = _AUTOMATIC_COUNTS[0]  # that "auto" may take

    @classmethod
    def read(
        cls, n_resamples: Resamples, rng: Any, workers: Workers, progress: bool | None
    ) -> "Settings":
        """Check the options.

        Parameters
        ----------
        n_resamples : int or "auto"
            The number of simulated samples. "auto" is 9999, or as few as 99 where a fixed budget
            of work requires it; p-values below `pvalue_floor` are then extrapolated.
        rng : optional
            Anything that `numpy.random.default_rng` takes. None is a fixed seed.
        workers : int or concurrent.futures.Executor, optional
            A number of threads (-1 for every core), or an executor to simulate on. By default
            large jobs use up to eight threads. It never changes a result.
        progress : bool, optional
            Whether to show a progress bar; by default, once the work has taken two seconds.
        """
        check_workers(workers)
        if isinstance(n_resamples, str) and n_resamples == "auto":
            return cls(_AUTOMATIC_COUNTS[0], seed_sequence(rng), workers, progress, True)
        if type(n_resamples) is not int and not isinstance(n_resamples, np.integer):
            raise TypeError(f"n_resamples must be a whole number or 'auto', not {n_resamples!r}.")
        if n_resamples < 1:
            raise ValueError(f"n_resamples must be at least 1; got {n_resamples}.")
        return cls(int(n_resamples), seed_sequence(rng), workers, progress)

    def __getstate__(self) -> dict[str, Any]:
        """An executor stays behind; it never changes a result."""
        return vars(self) | ({"workers": None} if isinstance(self.workers, Executor) else {})

    def within_budget(self, costs: Sequence[float]) -> "Settings":
        """For a call that simulates nulls whose replicates have these costs."""
        if not self.automatic or not costs:
            return self
        most = min(_NULL_BUDGET / max(costs), _CALL_BUDGET / sum(costs))
        count = next((count for count in _AUTOMATIC_COUNTS if count <= most), _AUTOMATIC_COUNTS[-1])
        count = count if max(costs) < _HUGE else _FEWEST
        return replace(self, n_resamples=min(count, self.most))

    def within_supply(self, supply: int) -> "Settings":
        return replace(self, n_resamples=min(self.n_resamples, supply), most=min(self.most, supply))

    @property
    def cut_short(self) -> bool:
        """Whether the budget, and not the user, chose fewer replicates than usual."""
        return self.automatic and self.n_resamples < self.most

    def check_draws(self, per_replicate: float) -> None:
        draws = float(self.n_resamples) * per_replicate
        if draws > MOST_DRAWS and not isinstance(self.workers, Executor):
            raise TooMuchSimulation(
                f"This simulation needs {draws:.2g} draws, and the limit on one machine is 1e10. "
                f"Lower n_resamples (to {int(MOST_DRAWS // per_replicate)} at most), or pass "
                "an Executor, such as a Dask client's, as workers."
            )


class _Cache:
    """Least recently used arrays, up to a total size."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self.size = capacity, 0
        self._arrays: OrderedDict[Hashable, Floats] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Floats | None:
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
            return self._arrays.get(key)

    def put(self, key: Hashable, values: Floats) -> None:
        with self._lock:
            if key not in self._arrays:
                self._arrays[key] = values
                self.size += self._charge(values)
            while self.size > self._capacity:
                self.size -= self._charge(self._arrays.popitem(last=False)[1])

    @staticmethod
    def _charge(values: Floats) -> int:
        return values.size + 200  # the key takes room too


CACHE = _Cache(_CACHE_VALUES)


def simulate(null: Source, functions: Sequence[Function], settings: Settings) -> list[Floats]:
    """Each function's values on the same null samples. Failed replicates are left out."""
    seed, reusable = settings.seed, null.cache_key is not None
    key = (null.cache_key, settings.n_resamples, str(seed.entropy), seed.spawn_key)
    found = {f: kept for f in functions if reusable and (kept := CACHE.get((key, f))) is not None}
    missing = [function for function in dict.fromkeys(functions) if function not in found]
    if missing:
        for function, values in zip(missing, _run(null, missing, settings), strict=True):
            found[function] = read_only(values)
            if reusable and values.ndim == 1:  # a curve's key would hold its whole axis
                CACHE.put((key, function), found[function])
    return [found[function] for function in functions]


def _run(null: Source, functions: list[Function], settings: Settings) -> list[Floats]:
    settings.check_draws(null.width)
    tasks = (
        (child_seed(settings.seed, position), block)
        for position, block in enumerate(slices(settings.n_resamples, null.block_samples))
    )
    serial = settings.workers is None and not null.gains_from_threads
    blocks = run_blocks(
        partial(_simulate_block, null, functions),
        tasks,
        -(-settings.n_resamples // null.block_samples),
        workers=1 if serial else settings.workers,
        progress=settings.progress,
        label="Simulating the null",
    )
    return _joined([piece for block in blocks for piece in block], len(functions))


def _simulate_block(
    null: Source, functions: list[Function], task: tuple[np.random.SeedSequence, slice]
) -> list[list[Floats]]:
    seed, block = task
    rng, pieces = generator(seed), []
    for part in slices(block.stop - block.start, CACHE_VALUES // null.width):
        sample = null.replicates(rng, slice(block.start + part.start, block.start + part.stop))
        if len(sample):
            pieces.append([function(sample) for function in functions])
    return [_joined(pieces, len(functions))] if pieces else []


def _joined(pieces: list[list[Floats]], count: int) -> list[Floats]:
    return [np.concatenate([piece[k] for piece in pieces] or [np.empty(0)]) for k in range(count)]
