"""Timing jobs against each other in one run."""

import time
import timeit
import tracemalloc


def best_times(*jobs, rounds=7, timer=time.perf_counter):
    """Seconds for one call of each job: the best of interleaved rounds of at least 0.05 s."""
    calls = [max(1, int(0.05 / min(timeit.repeat(job, number=1, repeat=2)))) for job in jobs]
    times = [
        [
            timeit.timeit(job, timer=timer, number=count) / count
            for job, count in zip(jobs, calls, strict=True)
        ]
        for _ in range(rounds)
    ]
    return [min(column) for column in zip(*times, strict=True)]


def peak_bytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds):
    unit, name = next((u, name) for u, name in ((1, "s"), (1e-3, "ms"), (0, "us")) if seconds >= u)
    return f"{seconds / (unit or 1e-6):.3g} {name}"
