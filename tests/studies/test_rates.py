"""`power` against exact powers, and against the public tests run on the very same samples."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import nullbands
from nullbands import multivariate_normality_test, normality_test, power
from nullbands.distributions import burr_pareto_logistic
from tests.support import rate_tolerance

T5 = {"t(5)": stats.t(5)}
UNIVARIATE = nullbands.available_tests()
MULTIVARIATE = nullbands.available_tests(multivariate=True)["name"].tolist()


def replaying(samples):
    """A sampler that hands out the first rows of `samples`, so that a test knows what was drawn."""
    return {"replayed": lambda rng, size: np.resize(samples, size + samples.shape[2:])}


def by_test(frame):
    return frame.set_index("test")["power"].to_dict()


def test_the_table_is_tidy_and_in_the_order_given():
    found = power(["qq", "msp"], {5: stats.t(5), 2: stats.t(2)}, [30, 10], n_resamples=200)
    assert found.columns.tolist() == ["test", "alternative", "n", "power", "se"]
    assert found[["test", "alternative", "n"]].to_numpy().tolist() == [
        [test, df, n] for test in ("qq", "msp") for df in (5, 2) for n in (30, 10)
    ]
    np.testing.assert_allclose(found["se"], np.sqrt(found["power"] * (1 - found["power"]) / 200))


@pytest.mark.parametrize("method", ["table", "asymptotic"])
@pytest.mark.parametrize("side", ["two-sided", "greater", "less"])
def test_power_is_the_share_that_normality_test_rejects(method, side):
    samples = np.random.default_rng(1).gamma(12, size=(400, 30))
    entries = UNIVARIATE[UNIVARIATE[method] & (UNIVARIATE["signed"] | (side == "two-sided"))]
    options = {"method": method, "alternative": side}
    found = power(entries["name"], replaying(samples), 30, alpha=0.2, n_resamples=400, **options)
    assert by_test(found) == {
        name: normality_test(samples, name, axis=1, resolution=None, **options).reject(0.2).mean()
        for name in entries["name"]
    }


def test_simulated_and_combined_tests_match_normality_test():
    samples = np.random.default_rng(2).gamma(6, size=(500, 25))
    tests = {"vasicek": "vasicek", "qq+epd": ("qq", "epd")}
    found = power(list(tests.values()), replaying(samples), 25, n_resamples=500)
    assert by_test(found) == {
        label: normality_test(samples, test, axis=1, n_resamples=1999).reject().mean()
        for label, test in tests.items()
    }


@pytest.mark.parametrize("singular", [False, True])
def test_multivariate_power_is_the_share_that_the_test_rejects(singular):
    samples = np.random.default_rng(3).gamma(8, size=(40, 30, 2)) @ [[1, 0.9], [0, 0.4]]
    if singular:
        samples = np.dstack([samples, samples.sum(axis=2)])
    options = {"alpha": 0.3, "method": "asymptotic", "n_resamples": 40}
    assert by_test(power(MULTIVARIATE, replaying(samples), 30, **options)) == {
        name: np.mean(
            [multivariate_normality_test(X, name, method="asymptotic").reject(0.3) for X in samples]
        )
        for name in MULTIVARIATE
    }


def test_multivariate_tests_keep_their_size_under_strong_correlation():
    cov = 0.98 * np.ones((3, 3)) + 0.02 * np.eye(3)
    null = {"normal": stats.multivariate_normal(cov=cov)}
    found = power(MULTIVARIATE, null, 15, n_resamples=4000)
    tolerance = rate_tolerance(0.05, 4000, 16_000, comparisons=len(MULTIVARIATE))
    np.testing.assert_allclose(found["power"], 0.05, atol=tolerance, rtol=0)


@pytest.mark.parametrize(
    ("side", "exact"),
    [
        (None, stats.norm.sf(1.6449 - 1)),
        ("greater", stats.norm.sf(1.6449 - 1)),
        ("less", stats.norm.cdf(-1.6449 - 1)),
        ("two-sided", stats.norm.sf(1.96 - 1) + stats.norm.cdf(-1.96 - 1)),
    ],
)
def test_an_own_statistic_has_its_exact_power(side, exact):
    found = power(np.mean, {"shifted": stats.norm(0.25)}, 16, alternative=side).iloc[0]
    assert found["test"] == "mean"
    assert abs(found["power"] - exact) < stats.norm.isf(0.0005 / 4) * found["se"] < 0.025


def test_the_standard_error_covers_a_simulated_critical_value():
    shifted = {"shifted": stats.norm(1.0)}
    runs = pd.concat(power(np.mean, shifted, 3, n_resamples=500, rng=seed) for seed in range(300))
    binomial = np.sqrt(runs["power"] * (1 - runs["power"]) / 500).mean()
    spread, chance = runs["power"].std(), stats.norm.isf(0.0005) / np.sqrt(2 * 299)
    assert runs["se"].mean() == pytest.approx(spread, rel=chance)
    assert binomial < spread * (1 - chance)


def test_own_statistics_need_no_axis_and_cannot_spoil_the_samples():
    def vandal(x, axis):
        x[:] = 0
        return x.sum(axis=axis)

    tests = {"vandal": vandal, "batch": np.ptp, "loop": lambda x: x.max() - x.min()}
    found = by_test(power(tests, T5, 10, n_resamples=300))
    assert found["batch"] == found["loop"] > 0.1
    assert found["vandal"] == 0


def test_an_own_multivariate_statistic_sees_correlated_null_samples():
    def widest_gap(x, axis):
        assert x.shape[axis] == 12
        return np.ptp(x[..., 0] - x[..., 1], axis=-1) / x[..., 0].std(axis=-1)

    null = {"normal": stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]])}
    found = power(widest_gap, null, 12, alpha=0.5, n_resamples=500)
    # Calibrated on uncorrelated samples, it would never reject.
    assert found["power"].item() == pytest.approx(0.5, abs=rate_tolerance(0.5, 500, 2000))


def test_sides_can_differ_between_tests():
    tests = {"long": "kurtosis", "short": "kurtosis", "either": "kurtosis", "msp": "msp"}
    sides = {"long": "greater", "short": "less"}
    found = by_test(power(tests, T5, 50, alternative=sides, n_resamples=1000))
    assert found["long"] > found["either"] > 0.3 > 0.02 > found["short"]
    assert (
        by_test(power(tests, T5, 50, alternative="less", n_resamples=1000))["msp"] == found["msp"]
    )


@given(
    tests=st.lists(st.sampled_from(["qq", "apd", "watson", "ghosh"]), unique=True, max_size=3),
    sizes=st.lists(st.integers(10, 19), unique=True, max_size=2),
    rng=st.integers(0, 1000),
)
def test_a_cell_does_not_depend_on_its_neighbours(tests, sizes, rng):
    alone = power("msp", T5, 20, n_resamples=100, rng=rng)
    among = power(
        [*tests, "msp"], T5 | {"u": stats.uniform}, [*sizes, 20], n_resamples=100, rng=rng
    )
    assert len(alone.merge(among)) == 1


@given(
    levels=st.lists(st.floats(0.001, 0.999), min_size=2, max_size=4, unique=True),
    scale=st.sampled_from([2.0**-900, 1.0, 2.0**900]),
)
def test_power_rises_with_the_level_in_any_units(levels, scale):
    found = power("apd", {"t(5)": stats.t(5, scale=scale)}, 15, alpha=levels, n_resamples=100)
    assert found.sort_values("alpha")["power"].is_monotonic_increasing
    assert found.equals(power("apd", T5, 15, alpha=levels, n_resamples=100))


def test_the_seed_decides_the_samples_and_every_block_has_its_own():
    firsts = []

    def sampler(rng, size):
        samples = rng.standard_t(5, size)
        firsts.append(samples[0, 0])
        return samples

    twice = {"a": sampler, "b": sampler}
    found = power("msp", twice, [10, 11], n_resamples=6000)
    assert len(set(firsts)) == len(firsts) > 12
    assert found.equals(power("msp", twice, [10, 11], n_resamples=6000))
    assert not found.equals(power("msp", twice, [10, 11], n_resamples=6000, rng=1))


def test_memory_does_not_grow_with_the_samples():
    power("jarque_bera", T5, 200, n_resamples=1)
    tracemalloc.start()
    power("jarque_bera", {"u": stats.uniform()}, 200, n_resamples=25_000, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 200 * 25_000 / 8


@pytest.mark.parametrize(
    "source", [stats.multivariate_t([0, 0], df=1), burr_pareto_logistic(0.05, 0)]
)
def test_a_block_of_one_multivariate_sample(source):
    assert power("mardia", {"x": source}, 200, method="asymptotic", n_resamples=1)["power"][0] == 1


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="scipy has random variables from 1.15")
def test_scipys_random_variables_are_alternatives():
    found = power("shapiro_wilk", {"u": stats.Uniform(a=0, b=1)}, 50, n_resamples=1000)
    # Thulin (2010), table 3, which has two decimals.
    assert found["power"][0] == pytest.approx(0.75, abs=0.005 + rate_tolerance(0.75, 1000))


def test_constant_samples_are_left_out_with_a_warning():
    samples = np.random.default_rng(4).exponential(size=(100, 12))
    samples[10:30] = 7.0
    with pytest.warns(UserWarning, match="20 of 100 samples of 'replayed' at n = 12 are constant"):
        found = power("msp", replaying(samples), 12, n_resamples=100)
    kept = np.delete(samples, np.s_[10:30], axis=0)
    assert found["power"][0] == normality_test(kept, axis=1).reject().mean()


def test_progress_is_shown_on_request(capsys):
    power("msp", T5, 10, n_resamples=10, progress=False)
    assert not capsys.readouterr().err
    power("msp", T5, 10, n_resamples=10, progress=True)
    assert "Simulating power" in capsys.readouterr().err


PAIR = {"pair": stats.multivariate_normal([0, 0])}


@pytest.mark.parametrize(
    ("given_", "error", "words"),
    [
        ({"tests": []}, ValueError, "tests is empty"),
        ({"tests": 3}, TypeError, "tests must be a name"),
        ({"tests": "shapiro"}, ValueError, "Did you mean 'shapiro_wilk'"),
        ({"tests": ["msp", "msp"]}, ValueError, "Two tests are called 'msp'"),
        ({"tests": "mardia"}, ValueError, "is a multivariate test"),
        ({"tests": "apd", "n": 9}, ValueError, "'apd' needs n of at least 10"),
        ({"tests": lambda x: x}, ValueError, "one real number for each sample"),
        ({"tests": lambda x: np.nan}, ValueError, "returned NaN"),
        ({"alternatives": stats.t(5)}, TypeError, "must map names"),
        ({"alternatives": {}}, ValueError, "alternatives is empty"),
        ({"alternatives": {"t": stats.t}}, TypeError, "Give it its parameters"),
        ({"alternatives": {"t": "t"}}, TypeError, "frozen distribution or a function"),
        ({"alternatives": {"f": lambda rng, size: rng.random(20)}}, ValueError, "gave shape"),
        ({"alternatives": {"f": lambda rng, size: np.full(size, np.inf)}}, ValueError, "infinite"),
        ({"alternatives": {"f": lambda rng, size: np.full(size, 1j)}}, TypeError, "real numbers"),
        ({"alternatives": {"f": lambda rng, size: np.ones(size)}}, ValueError, "are constant"),
        ({"alternatives": PAIR}, ValueError, "'msp' tests one variable"),
        ({"alternatives": PAIR, "tests": "mardia", "n": 3}, ValueError, "n must be at least 4"),
        ({"alternatives": PAIR, "tests": "mardia", "method": "table"}, ValueError, "no tables"),
        ({"n": 20.5}, ValueError, "n must be a whole number"),
        ({"n": []}, ValueError, "n must be a whole number"),
        ({"alpha": 5}, ValueError, "alpha must lie between"),
        ({"alpha": [0.05, np.nan]}, ValueError, "alpha must lie between"),
        ({"alternative": "up"}, ValueError, "Unknown alternative"),
        ({"alternative": {"msp": "less"}}, ValueError, "needs a signed statistic"),
        ({"alternative": {"mps": "less"}}, ValueError, "Did you mean 'msp'"),
        ({"method": "asymptotic"}, ValueError, "no asymptotic approximation"),
        ({"n_resamples": 0}, ValueError, "at least 1"),
        ({"n_resamples": 10**10}, ValueError, "limit on one machine"),
        ({"workers": "many"}, TypeError, "workers must be"),
    ],
)
def test_bad_input_names_its_cause(given_, error, words):
    with pytest.raises(error, match=words):
        power(**{"tests": "msp", "alternatives": T5, "n": 20, "n_resamples": 50} | given_)
