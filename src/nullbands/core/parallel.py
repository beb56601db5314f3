"""Running blocks of work on threads or a user's executor, in order, with a progress bar."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

import numpy as np

Workers: TypeAlias = int | Executor | None
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

BLOCK_VALUES = 2**20  # values in one block of work; changing it changes seeded results
_DEFAULT_SEED = np.random.SeedSequence(20150930)
_MOST_AUTOMATIC_THREADS = 8
_EXECUTOR_QUEUE = 256
_QUIET_SECONDS = 2.0


def seed_sequence(rng: Any) -> np.random.SeedSequence:
    """The root seed of one call: fixed for None, else drawn from `default_rng(rng)`."""
    if rng is None:
        return _DEFAULT_SEED
    return np.random.SeedSequence(np.random.default_rng(rng).integers(2**63, size=2).tolist())


def child_seed(seed: np.random.SeedSequence, *position: int) -> np.random.SeedSequence:
    """The seed of the block at `position`, whoever runs it and whenever."""
    return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *position))


def generator(seed: np.random.SeedSequence) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


def check_workers(workers: Workers) -> None:
    if workers is None or isinstance(workers, Executor):
        return
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(
            "workers must be a number of threads or a concurrent.futures.Executor, not "
            f"{type(workers).__name__}. For a Dask client, pass client.get_executor()."
        )
    if workers < 1 and workers != -1:
        raise ValueError(f"workers must be at least 1, or -1 for every core; got {workers}.")


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_blocks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    count: int,
    *,
    workers: Workers,
    progress: bool | None,
    label: str,
) -> Generator[Outcome, None, None]:
    """Yield `function(task)` for each of `count` tasks, in order.

    Few tasks are in flight at a time, so memory is bounded and an interrupt stops the work soon.
    """
    started, bar = time.monotonic(), None
    if not _can_show(progress):
        progress = False
    try:
        with closing(_outcomes(function, tasks, count, workers)) as outcomes:
            for done, outcome in enumerate(outcomes):
                slow = time.monotonic() - started > _QUIET_SECONDS and done + 1 < count
                if bar is None and (progress or (progress is None and slow)):
                    from tqdm import tqdm

                    bar = tqdm(desc=label, total=count, initial=done, unit="block", leave=False)
                if bar is not None:
                    bar.update()
                yield outcome
    finally:
        if bar is not None:
            bar.close()


def _can_show(progress: bool | None) -> bool:
    """Unless it is asked for, a bar is for a terminal or a notebook, and not for a log."""
    stream: Any = sys.stderr
    if stream is None or getattr(stream, "closed", False):
        return False
    in_notebook = type(stream).__module__.startswith("ipykernel")
    return bool(progress or in_notebook or (hasattr(stream, "isatty") and stream.isatty()))


def _outcomes(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], count: int, workers: Workers
) -> Generator[Outcome, None, None]:
    if isinstance(workers, Executor):
        yield from _through(workers, function, tasks, _EXECUTOR_QUEUE)
        return
    if workers is None:
        workers = min(available_cores(), _MOST_AUTOMATIC_THREADS) if count > 1 else 1
    threads = min(available_cores() if workers == -1 else workers, count)
    if threads <= 1:
        yield from map(function, tasks)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from _through(pool, function, tasks, 2 * threads)


def _through(
    executor: Executor, function: Callable[[Task], Outcome], tasks: Iterable[Task], in_flight: int
) -> Iterator[Outcome]:
    pending: deque[Future[Outcome]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(function, task))
            if len(pending) >= in_flight:
                yield pending[0].result()
                pending.popleft()
        while pending:
            yield pending[0].result()
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
