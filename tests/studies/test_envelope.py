"""The likelihood ratios against a general optimiser, and the envelopes that they give."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from nullbands import power, power_envelope
from nullbands.studies import likelihood_ratio
from tests.support import fitted, rate_tolerance


def searched_ratio(x, log_density, starts):
    z = stats.zscore(x)

    def loss(point):
        shape, loc, log_scale = point
        return -np.sum(log_density((z - loc) / np.exp(log_scale), shape) - log_scale)

    best = min(optimize.minimize(loss, start, method="L-BFGS-B").fun for start in starts)
    return 2 * max(-best - stats.norm.logpdf(z).sum(), 0)


@pytest.mark.parametrize("source", [stats.norm(), stats.skewnorm(-4), stats.t(3)])
def test_the_skew_normal_ratio(source):
    samples = source.rvs((5, 40), random_state=1)
    ratios = likelihood_ratio.skew_normal(fitted(samples))
    for x, ratio in zip(samples, ratios, strict=True):
        inner = searched_ratio(x, stats.skewnorm.logpdf, [(2, -1, 0.3), (-2, 1, 0.3)])
        limit = max(stats.halfnorm.logpdf(y, *half_normal_fit(y)).sum() for y in (x, -x))
        normal = stats.norm.logpdf(x, x.mean(), x.std()).sum()
        assert ratio == pytest.approx(max(inner, 2 * (limit - normal)), abs=1e-4)


def half_normal_fit(x):
    return x.min(), np.sqrt(np.mean((x - x.min()) ** 2))


@pytest.mark.parametrize("source", [stats.t(8), stats.t(1)])
def test_the_student_ratio(source):
    def log_density(z, log_df):
        return stats.t.logpdf(z, np.exp(min(log_df, 15)))

    samples = source.rvs((5, 40), random_state=2)
    expected = [searched_ratio(x, log_density, [(1, 0, -0.5)]) for x in samples]
    np.testing.assert_allclose(likelihood_ratio.student(fitted(samples)), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("family", "member", "other"),
    [("t", stats.t(3), stats.skewnorm(6)), ("skewnorm", stats.skewnorm(6), stats.t(3))],
)
def test_an_envelope_has_its_size_and_leads_only_within_its_family(family, member, other):
    alternatives = {"normal": stats.norm(), "member": member, "other": other}
    tests = ["msp", "jarque_bera", "shapiro_wilk", "apd"]
    both = [power(tests, alternatives, 30, n_resamples=2000)]
    both += [power_envelope(family, alternatives, 30, n_resamples=2000)]
    found = pd.concat(both).pivot(index="test", columns="alternative", values="power")
    envelope = found.loc[f"{family} envelope"]
    assert envelope["normal"] == pytest.approx(0.05, abs=rate_tolerance(0.05, 2000, 8000))
    assert envelope["member"] > found["member"].max() - rate_tolerance(0.5, 8000)
    assert envelope["member"] > found.loc["msp", "member"]
    assert envelope["other"] < found.loc["shapiro_wilk", "other"]


@pytest.mark.parametrize("family", ["t", "skewnorm"])
def test_the_smallest_samples_have_the_right_size(family):
    found = power_envelope(family, {"normal": stats.norm()}, 10, n_resamples=2000)
    assert found["power"][0] == pytest.approx(0.05, abs=rate_tolerance(0.05, 2000, 8000))


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="Unknown family 'gamma'"):
        power_envelope("gamma", {"x": stats.gamma(2)}, 20)
    with pytest.raises(ValueError, match="'t envelope' needs n of at least 10"):
        power_envelope("t", {"x": stats.t(2)}, 5)
    with pytest.raises(ValueError, match="'t envelope' tests one variable"):
        power_envelope("t", {"x": stats.multivariate_t([0, 0])}, 20)
