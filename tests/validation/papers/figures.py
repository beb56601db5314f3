"""A published figure beside ours, and the rule that says whether they agree."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from nullbands import power

AGREES, EXPLAINED, DIFFERS, NOT_COMPARED = "agrees", "explained", "DIFFERS", "not compared"
SLIP = "A slip in the paper."


@dataclass(frozen=True)
class Figure:
    """`published` is kept as printed, because its last digit says how it was rounded.

    `error` is the standard error of the difference: our simulation's and the paper's together.
    Where the two are known to differ, `cause` says why, and `evidence` computes a second
    comparison that has to agree if that is so.
    """

    label: str
    published: str
    ours: float
    error: float = 0.0
    cause: str = ""
    evidence: Callable[[], "Figure"] | None = None

    def verdict(self, comparisons):
        rounding = 0.5 * 10.0 ** -len(self.published.partition(".")[2])
        allowed = rounding + chance(comparisons) * self.error + 1e-9
        return AGREES if abs(self.ours - float(self.published)) <= allowed else DIFFERS

    def explained(self, cause, evidence):
        return replace(self, cause=cause, evidence=evidence)


class Claim(Figure):
    """A paper's statement that some difference is positive. It must be so beyond chance."""

    def verdict(self, comparisons):
        return AGREES if self.ours > chance(comparisons) * self.error else DIFFERS


class Aside(Figure):
    """Shown beside a published figure that was not obtained in the same way."""

    def verdict(self, comparisons):
        return NOT_COMPARED


class Outcome(NamedTuple):
    figure: Figure
    verdict: str
    evidence: Figure | None = None


@dataclass(frozen=True)
class Table:
    """`compute(row, effort)` yields the figures of one row; `sample` rows are in the quick run."""

    name: str
    rows: Sequence
    compute: Callable
    sample: Sequence = ()

    def outcomes(self, rows, effort):
        figures = [figure for row in rows for figure in self.compute(row, effort)]
        return [judge(figure, len(figures)) for figure in figures]


def judge(figure, comparisons):
    verdict = figure.verdict(comparisons)
    if verdict != DIFFERS or figure.evidence is None:
        return Outcome(figure, verdict)
    evidence = figure.evidence()
    holds = evidence.verdict(comparisons) == AGREES
    return Outcome(figure, EXPLAINED if holds else DIFFERS, evidence)


def chance(comparisons):
    """Standard errors that chance exceeds, anywhere in a table, once in 1000 runs."""
    return stats.norm.isf(0.0005 / comparisons)


def read_rows(text):
    """From lines of `key | printed values` to a mapping."""
    lines = (line.split("|") for line in text.strip().splitlines())
    return {key.strip(): " ".join(values).split() for key, *values in lines}


def seed(*words):
    """A row has the same seed whichever other rows are run."""
    return zlib.crc32(repr(words).encode())


def binomial_error(rate, *counts):
    rate = min(max(rate, 1 / min(counts)), 1 - 1 / min(counts))
    return math.sqrt(rate * (1 - rate) * sum(1 / count for count in counts))


def rate_figure(label, published, row, their_count, extra_error=0.0):
    """From a row of `power`, for a rate that the paper took from `their_count` samples."""
    theirs = binomial_error(float(published), their_count)
    return Figure(label, published, row.power, math.hypot(row.se, theirs, extra_error))


def powers(tests, source, n, count, *key, **options):
    """The rows of a study of one alternative, by test and level."""
    options |= {"alpha": np.atleast_1d(options.get("alpha", 0.05)), "progress": False}
    frame = power(tests, {"": source}, n, n_resamples=round(count), rng=seed(n, *key), **options)
    return {(row.test, row.alpha): row for row in frame.itertuples()}


def closed_form(figure, value):
    """A slip, if ours equals the value that a formula gives."""
    return figure.explained(
        SLIP, lambda: Figure("closed form", f"{value():.3f}", figure.ours, 1e-5)
    )


def scipy_rate(figure, ours, pvalues, source, n, count, level=0.05, cause=SLIP):
    """A slip, if scipy's own test rejects as often as `ours`, a row of `power`."""

    def evidence():
        samples = source.rvs((round(count), n), random_state=seed(figure.label))
        rate = np.mean(np.array(pvalues(samples)) <= level)
        return rate_figure("scipy's test", f"{rate:.4f}", ours, len(samples))

    return figure.explained(cause, evidence)


def scipy_jarque_bera(samples):
    return stats.jarque_bera(samples, axis=1).pvalue
