"""The shipped tables, and the builder that makes them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from nullbands.core.calibration.builder import build
from nullbands.core.calibration.builder.replicates import Checkpoints
from nullbands.core.calibration.builder.targets import all_targets
from nullbands.core.calibration.table import DIRECTORY, Table, nearest_law, shipped_table
from tests.support import rate_tolerance

TARGETS = all_targets()


def test_all_tables_fit_in_two_megabytes():
    paths = list(DIRECTORY.iterdir())
    assert {path.stem for path in paths} == set(TARGETS)
    assert sum(path.stat().st_size for path in paths) < 2e6


@pytest.mark.parametrize("name", TARGETS)
def test_a_shipped_table_is_a_full_build(name):
    table = shipped_table(name)
    assert (table.seed, table.replicates) == (build.SEED, TARGETS[name].replicates(1.0, 10**6))
    assert table.scale == TARGETS[name].plan.scale
    assert (np.diff(table.quantiles) > 0).all()
    assert table.covers(TARGETS[name].statistic.min_n)
    assert table.covers(10**5)


def test_reach():
    for name in (
        "msp",
        "qq",
        "fowlkes",
        "msp-specified",
        "qq-specified",
        "diagnosis",
        "diagnosis-msp-qq",
    ):
        assert shipped_table(name).covers(10**7)
    for name in ("apd", "doornik_hansen", "jarque_bera"):
        assert nearest_law(name, 10**12).isf(0.05) == pytest.approx(stats.chi2.isf(0.05, 2), 1e-3)
    assert not shipped_table("msp").covers(10**7 + 1)


@given(
    name=st.sampled_from(list(TARGETS)),
    log_n=st.floats(math.log(10), math.log(1e5)),
    alpha=st.floats(1e-6, 0.5),
)
def test_one_map_is_read_both_ways(name, log_n, alpha):
    law = nearest_law(name, round(math.exp(log_n)))
    if TARGETS[name].statistic.tail == "lower":
        assert law.cdf(law.ppf(alpha)) == pytest.approx(alpha, rel=1e-4)
    else:
        assert law.sf(law.isf(alpha)) == pytest.approx(alpha, rel=1e-4)


@pytest.mark.parametrize("name", ["msp", "fowlkes", "qq"])
def test_bands_change_smoothly_with_n(name):
    sizes = np.unique(np.geomspace(10, 1e7, 300).astype(int))
    law = [nearest_law(name, n) for n in sizes]
    critical = [each.ppf(0.05) if name == "qq" else each.isf(0.05) for each in law]
    assert (np.diff(critical) < 0).all()


def test_exact_law_of_shapiro_wilk_at_three():
    p = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.9])
    exact = np.sin((p + 2) * np.pi / 6) ** 2
    count = shipped_table("shapiro_wilk").replicates[3]
    for rate, found in zip(p, nearest_law("shapiro_wilk", 3).cdf(exact), strict=True):
        assert found == pytest.approx(rate, abs=rate_tolerance(rate, count, comparisons=6))


def test_kolmogorovs_limit_for_a_specified_distribution():
    critical = special.kolmogi(0.05) / math.sqrt(10**7)
    assert nearest_law("fowlkes-specified", 10**7).sf(critical) == pytest.approx(0.05, abs=0.002)


def test_builder_joins_a_share_of_the_parts_replicates(tmp_path):
    name = "diagnosis-msp-qq"
    build.Builder(Checkpoints(tmp_path / "kept", 7), tmp_path, 0.001, 100, 1, False).build([name])
    table = Table.read(tmp_path / f"{name}.npz")
    assert table.replicates[10] == 1500
    rate = table.law(47).cdf(nearest_law(name, 47).ppf(0.05))
    assert rate == pytest.approx(0.05, abs=rate_tolerance(0.05, table.replicates[51]))


def test_builder_makes_a_table_of_the_right_size_and_resumes(tmp_path, monkeypatch):
    builder = build.Builder(Checkpoints(tmp_path / "kept", 7), tmp_path, 0.004, 100, 1, False)
    builder.build(["shapiro_wilk"])
    path = tmp_path / "shapiro_wilk.npz"
    table = Table.read(path)
    assert (table.seed, table.replicates[10]) == (7, 12_000)
    w = np.array([stats.shapiro(x)[0] for x in np.random.default_rng(0).normal(size=(4000, 47))])
    rate = np.mean(table.law(47).cdf(w) <= 0.05)
    assert rate == pytest.approx(0.05, abs=rate_tolerance(0.05, 4000, table.replicates[51]))

    path.unlink()
    monkeypatch.delattr(build, "simulate")
    builder.build(["shapiro_wilk"])
    np.testing.assert_array_equal(Table.read(path).quantiles, table.quantiles)
