"""Size and power for Cox's model: `python -m tests.validation.size.cox [job ...]`.

Samples are fitted by our own Newton's method, which agrees with R's and is quicker than `PHReg`.
"""

import sys
import warnings
from collections import Counter

import numpy as np

from nullbands.core.diagnosis.assessment import assess
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.fitting.partial_likelihood import RiskSets, maximize
from nullbands.core.inference.request import read_request
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import as_factor
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import UnusableSample
from nullbands.core.models.base import Null
from nullbands.core.readers.cox import cox_data

EFFECTS = np.array([0.5, 0.5, -0.5, 0, 0])


def lifetimes(
    rng,
    n=100,
    limit=3.0,
    step=0.0,
    shape=1.0,
    strata=0,
    awkward=False,
    ends=np.inf,
    curve=0.0,
    seed=None,
):
    """Times, events, covariates and strata. The first effect `ends` at that time.

    Censoring is exponential with mean `limit`. If `awkward`, it depends on the covariates, of which
    one is binary and one skewed. A `seed` fixes the covariates.
    """
    own = rng if seed is None else np.random.default_rng([seed, 1])
    exog, limits = own.normal(size=(n, 5)), rng.exponential(limit, n)
    if awkward:
        exog[:, 0], exog[:, 1] = own.random(n) < 0.25, own.exponential(size=n) - 1
        limits *= np.exp(-1.5 * exog[:, 0] + 0.5 * exog[:, 2])
    codes = np.arange(n) % strata if strata else None
    linear = exog @ EFFECTS + curve * (exog[:, 2] ** 2 - 1)
    risk = np.exp(linear + (rng.normal(size=strata)[codes] if strata else 0))
    times = rng.exponential(size=n) / risk
    start = np.minimum(times, ends)
    times = (start + (times - start) * np.exp(EFFECTS[0] * exog[:, 0])) ** (1 / shape)
    seen = np.minimum(times, limits)
    return step * np.ceil(seen / step) if step else seen, times <= limits, exog, codes


def fitted(times, event, exog, codes, efron=True):
    sets = RiskSets(times[None], event[None], codes, efron)
    found, fit = maximize(sets, exog - exog.mean(axis=0), np.zeros(exog.shape[1]))
    data = Data.of(times, None, Observations.of(len(times), terms=terms.of_matrix(exog)))
    covariates = {f"x{place}": column for place, column in enumerate(exog.T, 1)}
    strata = None if codes is None else as_factor(codes, "strata", "Stratum")
    return cox_data("fit", data, event, covariates, (found[0], fit.value[0]), strata, efron)


# The median lifetime is about 0.7. If that is a year, a day is 0.002 and a month 0.06.
NULLS = {
    "10% censored": {"limit": 13},
    "70% censored": {"limit": 0.36},
    "whole days": {"step": 0.002},
    "whole months": {"step": 0.06},
    "months, Breslow, rising hazard": {"step": 0.1, "shape": 2, "n": 400, "efron": False},
    "censoring by binary and skewed covariates": {"awkward": True},
    "four strata": {"strata": 4},
    "matched pairs": {"strata": 100, "n": 200},
}


def assessments(count, n_resamples, assumptions=None, efron=True, seed=24, **design):
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(count):
            try:
                data = fitted(*lifetimes(rng, **design), efron)
            except UnusableSample:
                continue
            request = read_request(data, n_resamples=n_resamples, rng=rng, workers=1)
            yield assess(request, assumptions=assumptions)


def ranks(count, seed, efron=True, **design):
    """Of each sample's largest excursions among those of 19 replicates: trend, then hazards.

    The covariates are the same in all samples, and the bands' shapes those of a first one. So few
    replicates then make an exact test, if they are drawn and fitted as the data were.
    """
    rng = np.random.default_rng(seed)

    def request(**options):
        return read_request(fitted(*lifetimes(rng, seed=seed, **design), efron), **options)

    tests = [p.finding for p in assess(request(n_resamples=399, workers=1)).panels.values()]
    for _ in range(count):
        fit = Layout.of(request()).fit
        null = Null(fit.model, fit.record.recording, fit.record.n, fit.params)
        samples = fit.sample, null.simulate(rng, 19)
        found = [
            [t.calibration.envelope.excursion(t.test.function(s)) for s in samples] for t in tests
        ]
        yield [1 + np.sum(others >= own) for own, others in found]


def size(count=2400):
    for seed, (name, design) in enumerate(NULLS.items()):
        found = np.array(list(ranks(count, seed, **design)))
        (trend, hazards), wider = np.mean(found == 1, axis=0), np.mean(found <= 4, axis=0).round(3)
        print(f"{name:42} {trend=:.3f} {hazards=:.3f}; at 20% {wider}", flush=True)


def verdict(count=400):
    """Of the whole diagnosis, with new covariates in each sample."""
    for seed, (name, design) in enumerate(NULLS.items(), 100):
        found = [each.reject for each in assessments(count, 199, seed=seed, **design)]
        print(f"{name:42} {np.mean(found):.3f} of {len(found)}", flush=True)


def power(count=1000):
    found = [each.reject for each in assessments(count, 499, "hazards", n=200, ends=0.5)]
    print(f"an effect that ends: {np.mean(found):.3f} of {len(found)}")


def causes(count=50):
    for name, design in {
        "effect ends": {"n": 600, "ends": 0.5},
        "curve": {"n": 300, "curve": 0.3},
    }.items():
        found = [each.causes for each in assessments(count, 399, **design) if each.reject]
        leading = Counter((c[0].kind, *c[0].columns) for c in found)
        both = sum(len({cause.assumption for cause in each}) > 1 for each in found)
        print(
            f"{name}: {len(found)} of {count} rejected; {both} blame two; {leading.most_common()}"
        )


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (size, verdict, power, causes)}
    for name in sys.argv[1:] or jobs:
        jobs[name]()
