"""P-values of many samples that each have a null of their own, at a few replicates a sample.

Each sample takes the recording that a call would choose. Those that keep the exact null get their
real p-value. Each of the others is ranked among `replicates` drawn from its own fit, which is the
real test with a short simulation. With one replicate, it is ranked among those of all the samples
(the warp-speed bootstrap). A joint test's parts are put on one scale by all the replicates.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.composite import function_of
from nullbands.core.inference.fits import Fit, fit_block
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import read_request
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.base import take
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.statistics.registry import parts_of

_CHUNK_VALUES = 2**15


def _measured(sample, tests):
    return {part: function_of(part)(sample) for part in {p for t in tests for p in parts_of(t)}}


def _replicated(fit, replicates, rng):
    """Each part's values on draws from each sample's fit; NaN where a draw has no fit."""
    model, n, count = fit.model, fit.record.n, len(fit.rows)
    draws = [model.simulate(take(fit.params, [row]), rng, replicates, n) for row in range(count)]
    recording = fit.record.recording[np.repeat(np.arange(count), replicates)]
    record = recording.record(Points(np.vstack(draws)), model.traits.identical)
    usable = record.varies()
    usable[usable], _, sample = fitted_by(model, record[usable], take(fit.params, [0]))
    for part, values in _measured(sample, fit.tests).items():
        padded = np.full(len(usable), np.nan)
        padded[usable] = values
        yield part, padded.reshape(count, replicates)


def _ranked(test, by_part):
    """From each part's observed value, in column 0, and its replicates."""
    scaled = []
    for part, values in zip(parts_of(test), by_part, strict=True):
        pooled = Calibration.from_simulation(values[:, 1:][np.isfinite(values[:, 1:])], part.tail)
        scaled.append(pooled.pvalue(np.nan_to_num(values).ravel()).reshape(values.shape))
    joined = test.function.combine(scaled) if scaled[1:] else scaled[0]
    joined[np.isnan(by_part[0])] = np.nan
    observed, others = joined[:, 0], joined[:, 1:]
    if others.shape[1] == 1:
        return Calibration.from_simulation(others[np.isfinite(others)], "lower").pvalue(observed)
    # With ties and lost replicates, a uniform share of the last rank keeps a p-value uniform.
    below, tied = (np.sum(op(others, observed[:, None]), axis=1) for op in (np.less, np.equal))
    share = np.random.default_rng(0).random(len(observed))
    return (below + share * (tied + 1)) / (np.isfinite(others).sum(axis=1) + 1)


def own_null_pvalues(samples, tests, replicates, model=None, **options):
    """For each test, the p-value of each row of `samples`, and whether it kept the exact null."""
    request = read_request(samples, axis=1, progress=False, **{"workers": 1} | options)
    request = replace(request, model=model or request.model)
    rng, step = np.random.default_rng(1), max(_CHUNK_VALUES // samples.shape[1] // replicates, 8)
    exact = {test: np.zeros(len(samples), dtype=bool) for test in tests}
    rows, values = defaultdict(list), defaultdict(list)
    for start in range(0, len(samples), step):
        for fit in fit_block(samples[start : start + step], request.model, request.seen, tests):
            if isinstance(fit, Fit) and fit.record.recording is EXACT:
                for test in fit.tests:
                    exact[test][start + fit.rows] = True
            elif isinstance(fit, Fit):
                observed = _measured(fit.sample, fit.tests)
                drawn = dict(_replicated(fit, replicates, rng))
                for test in fit.tests:
                    rows[test].append(start + fit.rows)
                    both = [np.column_stack([observed[p], drawn[p]]) for p in parts_of(test)]
                    values[test].append(np.array(both))
    found = {test: np.full(len(samples), np.nan) for test in tests}
    if (some := np.any(list(exact.values()), axis=0)).any():
        plain = replace(request, data=replace(request.data, values=samples[some]), seen=EXACT)
        for test, result in zip(tests, examine_many(plain, tests, detailed=False)[0], strict=True):
            found[test][some] = np.where(exact[test][some], result.pvalue, np.nan)
    for test, places in rows.items():
        found[test][np.concatenate(places)] = _ranked(test, np.concatenate(values[test], axis=1))
    return {test: (found[test], exact[test]) for test in tests}
