"""Censored samples: their reading, their fit, their positions and their null."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from nullbands.core.inference.request import read_request
from nullbands.core.recording.kaplan_meier import kaplan_meier
from tests.support import rate_tolerance
from tests.validation.size import censoring

DATA = Path(__file__).parents[2] / "data"
# R's aml and genfan, each with its source, and what survreg and survfit give on them.
AML, GENFAN = json.loads((DATA / "survival.json").read_text("utf-8")).values()
RNG = np.random.default_rng(0)
LIVES, LIMITS = 10 * RNG.weibull(1.5, 60), 20 * RNG.random(60)
TIMES, EVENT = np.minimum(LIVES, LIMITS), LIVES <= LIMITS
QUICK = {"n_resamples": 99}


def result(x=TIMES, dist="weibull_min", **options):
    return nb.goodness_of_fit(x, dist, "qq", **QUICK | options)


def replicates(x, size=400, **options):
    request = read_request(x, dist=stats.expon(scale=10), **options)
    return request.seen.simulate(request.model, {}, np.random.default_rng(1), size, len(x))


@pytest.mark.parametrize("data", [AML, GENFAN], ids=["aml", "genfan"])
@pytest.mark.parametrize("dist", ["weibull_min", "lognorm", "expon"])
def test_fits_agree_with_survreg(data, dist):
    # By default a rounded time stands for its cell, which moves the fit in its fourth digit.
    for resolution, tolerance in ((None, 1e-8), ("auto", 5e-4)):
        found = result(data["time"], dist, event=data["event"], resolution=resolution).fit_params
        assert {name: found[name] for name in data[dist]} == pytest.approx(data[dist], tolerance)


@pytest.mark.parametrize("data", [AML, GENFAN], ids=["aml", "genfan"])
def test_failures_stand_at_the_middle_of_survfit_s_steps(data):
    plot = nb.PPBandPlot(data["time"], event=data["event"], dist="expon", **QUICK)
    steps = np.r_[1, data["survival"]]
    ranks = plot.n * (1 - (steps[1:] + steps[:-1]) / 2) + 0.5
    np.testing.assert_allclose(np.unique(plot.x), (ranks - 3 / 8) / (plot.n + 1 / 4))


@pytest.mark.parametrize("dist", ["norm", "fisk", "gumbel_r", "gamma"])
@pytest.mark.parametrize("side", ["right", "left"])
def test_fits_agree_with_scipy(dist, side):
    x = getattr(stats.CensoredData, f"{side}_censored")(TIMES, ~EVENT)
    family = getattr(stats, dist)
    expected = family.fit(x, **({"floc": 0} if family.a == 0 else {}))
    found = result(x, dist, n_resamples=19).fit_params
    np.testing.assert_allclose(list(found.values()), expected, rtol=1e-4)


@given(st.lists(st.tuples(st.integers(0, 12), st.booleans()), min_size=2, max_size=30))
def test_positions_are_those_of_scipy_s_ecdf_in_any_batch(rows):
    times, failed = map(np.array, zip(*rows, strict=True))
    assume(failed.any())
    batch = kaplan_meier(np.tile(times, (2, 1)) * 1.0, np.array([failed, np.ones_like(failed)]))
    cdf = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf.evaluate
    at = times[batch.columns[0]]
    np.testing.assert_array_equal(at[: failed.sum()], np.sort(times[failed]))
    np.testing.assert_allclose(batch.ranks[0], len(times) * (cdf(at) + cdf(at - 0.5)) / 2 + 0.5)
    np.testing.assert_allclose(batch.ranks[1], np.sort(stats.rankdata(times)))
    np.testing.assert_allclose(batch.precision[1], 1)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_precision_is_the_binomial_standard_error_over_greenwood_s():
    lives, limits = np.random.default_rng(2).exponential(size=(2, 4000))
    times, failed = np.minimum(lives, limits), lives <= limits
    positions = kaplan_meier(times[None], failed[None])
    curve = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).sf
    at = times[positions.columns[0, [300, 1000, 1800]]]
    low, high = (end.evaluate(at) for end in curve.confidence_interval(2 * stats.norm.cdf(1) - 1))
    binomial = np.sqrt(curve.evaluate(at) * (1 - curve.evaluate(at)) / 4000)
    found = positions.precision[0, [300, 1000, 1800]]
    np.testing.assert_allclose(found, binomial / ((high - low) / 2), rtol=2e-3)


@pytest.mark.parametrize("step", [None, 0.25])
def test_left_censoring_mirrors_right_censoring(step):
    times = TIMES if step is None else step * np.rint(TIMES / step)
    options = {"resolution": step, **QUICK}
    right = nb.QQBandPlot(times, event=EVENT, dist="gumbel_l", **options)
    left = nb.QQBandPlot(
        stats.CensoredData.left_censored(-times, ~EVENT), dist="gumbel_r", **options
    )
    assert left.statistic == pytest.approx(right.statistic)
    np.testing.assert_allclose([left.x, left.y], [-right.x[::-1], -right.y[::-1]])


def test_censored_data_keep_every_digit_and_value():
    values = np.random.default_rng(3).lognormal(0, 30, 3000)
    read = read_request(stats.CensoredData(values[:2000], right=values[2000:]), resolution=None)
    np.testing.assert_array_equal(read.data.values, values)
    np.testing.assert_array_equal(read.seen.failed, np.arange(3000) < 2000)


@pytest.mark.parametrize(
    "flags", [list, lambda e: e * 1.0, lambda e: pd.array(e, "boolean"), lambda e: e[:, None]]
)
def test_flags_come_in_any_container(flags):
    assert result(event=flags(EVENT)).pvalue == result(event=EVENT).pvalue


def test_a_missing_time_or_flag_leaves_its_row_out():
    times, flags = pd.Series(TIMES.copy()), pd.Series(EVENT, dtype="boolean")
    times[2], flags[5] = np.nan, pd.NA
    kept = ~np.isin(np.arange(60), [2, 5])
    plot = nb.QQBandPlot(times, event=flags, dist="weibull_min", **QUICK)
    assert (plot.n, plot.pvalue) == (58, result(TIMES[kept], event=EVENT[kept]).pvalue)
    np.testing.assert_array_equal(plot.to_frame()["y"], np.where(kept & EVENT, TIMES, np.nan))
    with pytest.raises(ValueError, match="2 missing values"):
        result(times, event=flags, nan_policy="raise")


def test_with_nothing_censored_it_is_the_plain_test():
    found = nb.normality_test(TIMES, "apd", event=np.ones(60))
    assert (found.method, found.pvalue) == ("table", nb.normality_test(TIMES, "apd").pvalue)


def test_a_unit_censored_at_time_zero_does_not_move_the_fit():
    for dist in ("weibull_min", "gamma"):
        found = result(np.r_[TIMES, 0], dist, event=np.r_[EVENT, False], n_resamples=19)
        expected = result(TIMES, dist, event=EVENT, n_resamples=19)
        assert found.fit_params == pytest.approx(expected.fit_params, rel=1e-5)


def test_the_null_repeats_a_fixed_time():
    drawn = replicates(np.minimum(LIVES, 8), event=LIVES < 8)
    assert (drawn.values[~drawn.failed] == 8).all()
    assert (drawn.values[drawn.failed] < 8).all()
    assert abs(drawn.failed.mean() - stats.expon.cdf(0.8)) < rate_tolerance(0.55, 24_000)


def test_the_null_repeats_a_fixed_count():
    end = np.sort(LIVES)[19]
    drawn = replicates(np.minimum(LIVES, end), event=end >= LIVES)
    assert (drawn.failed.sum(axis=1) == 20).all()
    assert np.ptp(drawn.values.max(axis=1)) > 1


def test_the_null_repeats_random_limits():
    """Exponential times and limits, of means 10 and 5, leave a third of the units to fail."""
    lives, limits = np.random.default_rng(4).exponential([[10], [5]], (2, 5000))
    drawn = replicates(np.minimum(lives, limits), 20, event=lives <= limits)
    assert abs(drawn.failed.mean() - 1 / 3) < rate_tolerance(1 / 3, 5000)
    assert stats.kstest(drawn.values[0], stats.expon(scale=10 / 3).cdf).pvalue > 0.001


def test_the_null_repeats_the_rounding_and_takes_a_failure_at_zero():
    times = np.r_[0, np.rint(TIMES)]
    drawn = replicates(times, event=np.r_[True, EVENT], resolution=1)
    assert (drawn.values % 1 == 0).all()
    assert "rounded to 1" in result(times, event=np.r_[True, EVENT], resolution=1).null


def test_heavy_ties_are_warned_of_until_their_step_is_given():
    lives = np.random.default_rng(5).exponential(4, 300)
    times, event = np.rint(np.minimum(lives, 9)), lives < 9
    with pytest.warns(UserWarning, match="matters how they were rounded.*nearest 1"):
        found = result(times, event=event)
    assert result(times, event=event, resolution=1).pvalue == found.pvalue
    inspections = 9 * np.sqrt(np.arange(1, 14) / 13) ** np.pi
    with pytest.warns(UserWarning, match="tied failures on no even grid"):
        result(inspections[np.searchsorted(inspections, np.minimum(lives, 9))], event=event)


def test_a_crowd_of_times_next_to_zero_is_warned_of():
    times = np.r_[1, 1, 2, 2, 2, np.arange(3, 58)]
    with pytest.warns(UserWarning, match="matters how they were rounded"):
        result(times, event=times < 50)
    assert "rounded to 1" in result(times + 5, event=times < 50).null


def first(count):
    return np.arange(60) < count


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": first(0)}, "no failures: all 60 rows are censored"),
        ({"x": np.ones(60), "event": first(0)}, "no failures: all 60 rows are censored"),
        ({"event": first(2)}, "only 2 failures in 60 rows, and the test needs at least 3"),
        ({"x": np.r_[[4] * 5, TIMES[5:]], "event": first(5)}, "all its failures at 4"),
        ({"x": np.r_[TIMES[:59], -9], "event": first(30)}, r"\(-9\) outside the support"),
        ({"x": np.r_[TIMES[:59], np.inf], "event": first(30)}, "1 infinite value"),
        ({"x": np.r_[np.inf, TIMES[1:]], "event": first(30)}, "1 infinite value"),
        ({"x": stats.CensoredData([1, 2], left=[1])}, "only 2 detected values"),
        ({"x": stats.CensoredData(TIMES, interval=[[1, 2]])}, "1 interval-censored value"),
        ({"x": stats.CensoredData(TIMES, left=[1], right=[9])}, "doubly censored"),
        ({"x": stats.CensoredData(TIMES, right=[9]), "event": EVENT}, "drop event"),
        ({"event": EVENT + 1}, "holds 2.*event=status == 2"),
        ({"event": EVENT[1:]}, "event has 59 rows"),
        ({"event": "dead"}, "needs a plot's data="),
        ({"event": np.where(EVENT, "dead", "alive")}, "event holds strings.*Compare it"),
        ({"x": pd.Series(TIMES), "event": pd.Series(EVENT)[::-1]}, "different indexes"),
        ({"x": np.c_[TIMES, TIMES], "event": EVENT}, "one sample at a time"),
        ({"event": EVENT, "resolution": 1}, "does not lie on a grid"),
        (
            {"event": EVENT, "dist": "norm", "groups": first(30), "equal_var": False},
            "would ignore it",
        ),
        ({"event": EVENT, "dist": "poisson"}, "needs a continuous dist"),
        ({"event": EVENT, "simulate": lambda rng, size: 0}, "drop simulate"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        result(**options)


def test_only_band_tests_take_censored_values():
    table = nb.normality_table(TIMES, event=EVENT, **QUICK)
    assert set(table["test"]) == {"msp", "qq", "fowlkes"}
    for test in set(nb.available_tests()["name"]) - set(table["test"]):
        with pytest.raises(ValueError, match="Only the band tests"):
            nb.normality_test(TIMES, test, event=EVENT)
    for plot in (nb.Diagnosis, nb.T3Plot, nb.SkewKurtDiagram):
        with pytest.raises(ValueError, match="use qq_plot"):
            plot(TIMES, event=EVENT)
    with pytest.raises(ValueError, match="not in windows"):
        nb.rolling_test(TIMES, 30, event=EVENT)


def test_a_plot_can_be_pickled():
    plot = nb.QQBandPlot(AML["time"], event=AML["event"], dist="weibull_min", **QUICK)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(plot)).band(), plot.band())


@pytest.mark.slow
def test_size():
    found = censoring.pvalues(censoring.WEIBULL, "random", 0.5, 30, 0, 1000)[0][0]
    assert abs(np.mean(found <= 0.25) - 0.25) < rate_tolerance(0.25, 1000)


@pytest.mark.parametrize("side", ["right", "left"])
def test_a_study_that_ends_on_the_grid_may_end_anywhere_in_that_cell(side):
    lives = np.random.default_rng(6).normal(10, 2, 2000)
    written, sign = np.minimum(lives.round(), 12), 1 if side == "right" else -1
    found = []
    for end in (11.5, 12, 12.5):
        x = getattr(stats.CensoredData, f"{side}_censored")(sign * written, lives > end)
        found.append(result(x, "norm", resolution=1))
        assert f"{np.sum(lives > end)} {side}-censored" in found[-1].null
    assert [each.statistic for each in found] == pytest.approx([found[0].statistic] * 3)
    assert found[0].pvalue > 0.05
    seen = written[written < 12]
    cells = stats.CensoredData(
        interval=np.c_[seen - 0.5, seen + 0.5], right=np.full(2000 - len(seen), 11.5)
    )
    loc, scale, _ = found[0].fit_params.values()
    assert (sign * loc, scale) == pytest.approx(stats.norm.fit(cells), rel=1e-4)
