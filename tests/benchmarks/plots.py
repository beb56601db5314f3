"""Plots against `scipy.stats.probplot`, from the data to the saved file.

Run as ``python -m tests.benchmarks.plots``. Times are CPU seconds, each the least of several
interleaved repeats, so that a busy machine slows every job alike.
"""

import io
import time
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import nullbands
from tests.benchmarks.timing import best_times

SMALL_PLOTS = (
    "qq_plot",
    "pp_plot",
    "sp_plot",
    "msp_plot",
    "fowlkes_plot",
    "skew_kurt_plot",
    "t3_plot",
    "pvalue_plot",
    "mahalanobis_plot",
)


def probplot(x, ax):
    stats.probplot(x, plot=ax)


def saved_size(draw, x, file_format):
    """Draw on a new figure and save it; return the file's size in bytes."""
    figure, file = Figure(), io.BytesIO()
    draw(x, ax=figure.subplots())
    figure.savefig(file, format=file_format)
    return file.tell()


def report(job, ours, theirs, ratio, goal):
    print(f"{job:<44}{ours:>11}{theirs:>11}  {ratio:<15}{goal}")


def large_sample(rng):
    samples = {"normal": rng.normal(size=10**6), "t(5)": rng.standard_t(5, size=10**6)}
    for name, x in samples.items():
        plots = {"ours": nullbands.qq_plot, "theirs": probplot}
        jobs = [partial(saved_size, draw, x, "png") for draw in plots.values()]
        ours, theirs = best_times(*jobs, rounds=5, timer=time.process_time)
        ratio = f"{theirs / ours:.1f}x faster"
        job = f"qq_plot, {name}, n = 1e6"
        report(f"{job}, PNG", f"{1e3 * ours:.0f} ms", f"{1e3 * theirs:.0f} ms", ratio, "8x")
        ours, theirs = (saved_size(draw, x, "pdf") / 1000 for draw in plots.values())
        ratio = f"{theirs / ours:.0f}x smaller"
        report(f"{job}, PDF", f"{ours:,.0f} kB", f"{theirs:,.0f} kB", ratio, "under 200 kB")


def scatter_of_logs(p, ax):
    expected = (np.arange(len(p)) + 0.5) / len(p)
    ax.plot(-np.log10(expected), -np.log10(np.sort(p)), ".")


def many_pvalues(rng):
    """The peer here is the plain scatter, with no test."""
    p = rng.uniform(size=10**7)
    plots = partial(nullbands.pvalue_plot, log=True), scatter_of_logs
    jobs = [partial(saved_size, draw, p, "png") for draw in plots]
    ours, theirs = best_times(*jobs, rounds=2, timer=time.process_time)
    columns = f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}x faster"
    report("pvalue_plot, log, n = 1e7, PNG", *columns, "seconds")


def small_sample(rng):
    x = rng.normal(size=100)
    special = {"pvalue_plot": rng.uniform(size=100), "mahalanobis_plot": rng.normal(size=(100, 3))}
    jobs = {"probplot": partial(saved_size, probplot, x, "png")}
    for name in SMALL_PLOTS:
        jobs[name] = partial(saved_size, getattr(nullbands, name), special.get(name, x), "png")
    seconds = best_times(*jobs.values(), rounds=25, timer=time.process_time)
    times = dict(zip(jobs, seconds, strict=True))
    theirs = times.pop("probplot")
    for name, ours in times.items():
        columns = f"{1e3 * ours:.1f} ms", f"{1e3 * theirs:.1f} ms", f"{ours / theirs:.2f}x as long"
        report(f"{name}, n = 100, PNG", *columns, "within 1.2x")


def main():
    rng = np.random.default_rng(0)
    report("job", "nullbands", "probplot", "ratio", "goal")
    large_sample(rng)
    many_pvalues(rng)
    small_sample(rng)


if __name__ == "__main__":
    main()
