"""Every measured size lies within its allowance, up to Monte Carlo error."""

import pytest
from scipy import stats

from tests.validation.size import (
    designs,
    diagnosis,
    extrapolation,
    families,
    multivariate,
    rounding,
    tables,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "measure",
    [
        tables.measure,
        extrapolation.measure,
        rounding.measure,
        rounding.measure_plain_null,
        designs.measure,
        families.measure,
        families.measure_climbed,
        multivariate.measure,
    ],
    ids=lambda measure: f"{measure.__module__.rpartition('.')[2]}.{measure.__name__}",
)
def test_size(measure):
    rates = list(measure())
    chance = stats.norm.isf(0.0005 / len(rates))
    too_large = [r for r in rates if r.size - r.alpha > r.allowed + chance * r.se]
    too_small = [r for r in rates if r.alpha - r.size > r.allowed + chance * r.se]
    # Pearson's statistic takes few values, so its exact test stays below the level.
    assert too_large + [r for r in too_small if r.test != "pearson_chi2"] == []


def test_diagnose_is_more_powerful_than_shapiro_wilk():
    overall = [row for row in diagnosis.measure() if row["kind"] == "all"]
    assert [row["n"] for row in overall if row["gain"] > 2 * row["se"]] == [20, 50, 100, 200]
