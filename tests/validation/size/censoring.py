"""Size on censored samples, under each scheme of censoring, and with rounded times."""

import warnings

import numpy as np
from scipy import optimize, stats

from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import rate

TESTS = [REGISTRY[name] for name in ("qq", "msp", "fowlkes")]
WEIBULL, EXPONENTIAL = stats.weibull_min(1.5, scale=10), stats.expon(scale=10)
LOGNORMAL, NORMAL = stats.lognorm(1, scale=10), stats.norm(50, 10)


def at_random(law, share):
    """Limits are uniform from the law's 0.1% point, as when units enter a study one by one."""
    quantiles, start = law.ppf(np.arange(0.5, 1000) / 1000), law.ppf(0.001)
    width = optimize.brentq(
        lambda width: np.clip((quantiles - start) / width, 0, 1).mean() - share, 1e-3, 1e4
    )
    return lambda times, rng: start + width * rng.random(len(times))


def at_a_time(law, share):
    return lambda times, rng: law.isf(share)


def at_a_count(law, share):
    return lambda times, rng: np.sort(times)[round((1 - share) * len(times)) - 1]


SCHEMES = {"random": at_random, "fixed time": at_a_time, "fixed count": at_a_count}
# The law, the scheme, the share censored, n, and the step to which times are rounded.
CASES = [
    *((WEIBULL, scheme, 0.7, n, 0) for scheme in SCHEMES for n in (30, 100)),
    *((WEIBULL, scheme, 0.3, 50, 0) for scheme in SCHEMES),
    *((law, "random", 0.7, 60, 0) for law in (EXPONENTIAL, LOGNORMAL, NORMAL)),
    *((WEIBULL, scheme, 0.5, 100, 1) for scheme in SCHEMES),
]


def pvalues(law, scheme, share, n, step, count, rounding=np.rint):
    """For each test; and which samples drew a warning. 39 replicates make a test of exactly 5%."""
    rng, limits_of = np.random.default_rng(n), SCHEMES[scheme](law, share)
    found, warned = [], []
    for seed in range(count):
        times = law.rvs(n, rng)
        limits = limits_of(times, rng)
        if step and scheme == "fixed time":
            limits = step * round(limits / step)
        seen = np.minimum(times, limits)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            request = read_request(
                step * rounding(seen / step) if step else seen,
                event=times <= limits,
                dist=law.dist,
                n_resamples=39,
                rng=seed,
            )
        found.append([r.pvalue.item() for r in examine_many(request, TESTS, detailed=False)[0]])
        warned.append(bool(caught))
    return np.transpose(found), np.array(warned)


def measure(count=2400):
    for law, scheme, share, n, step in CASES:
        case = f"{law.dist.name}, {scheme}, {share:.0%}" + f", rounded to {step}" * bool(step)
        for test, found in zip(TESTS, pvalues(law, scheme, share, n, step, count)[0], strict=True):
            yield rate(case, test.name, n, found, 0.01)
