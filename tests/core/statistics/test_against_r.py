"""Statistics and asymptotic p-values against R packages, and the papers' worked examples."""

import math

import numpy as np
import pytest

from nullbands import multivariate_normality_test, normality_test
from nullbands.core.statistics import entropy, mgf
from tests.support import R_RESULTS, dataset, fitted

UNIVARIATE = [name for name, entry in R_RESULTS.items() if "columns" not in entry]
MULTIVARIATE = [name for name in R_RESULTS if name not in UNIVARIATE]

R_NAMES = {
    "apd": "PoweR::X_APD",
    "epd": "PoweR::Z_EPD",
    "doornik_hansen": "PoweR::doornik_hansen",
    "bonett_seier": "moments::bonett",
    "jarque_bera": "PoweR::jarque_bera",
    "dagostino_pearson": "PoweR::dagostino_pearson",
    "skewness": "moments::agostino",
    "kurtosis": "moments::anscombe",
    "shapiro_wilk": "stats::shapiro",
    "shapiro_francia": "nortest::sf",
    "pearson_chi2": "nortest::pearson",
    "chen_shapiro": "PoweR::chen_shapiro",
    "bcmr": "PoweR::bcmr",
    "coin": "PoweR::coin",
    "zhang_wu_za": "PoweR::zhang_wu_za",
    "zhang_wu_zc": "PoweR::zhang_wu_zc",
    "anderson_darling": "nortest::ad",
    "lilliefors": "nortest::lillie",
    "cramer_von_mises": "nortest::cvm",
    "watson": "EDFtest::watson",
}
WITH_APPROXIMATION = list(R_NAMES)[:11]
POWER_ACCURACY = {"bcmr": 2e-4, "coin": 2e-3}  # PoweR integrates these constants roughly


def cases(tests):
    return [(d, t) for d in UNIVARIATE for t in tests if R_NAMES[t] in R_RESULTS[d]["results"]]


@pytest.mark.parametrize(("data", "test"), cases(R_NAMES))
def test_statistic(data, test):
    expected = R_RESULTS[data]["results"][R_NAMES[test]]["statistic"]
    if test == "zhang_wu_za":
        expected = (expected + 32) / 10
    found = normality_test(dataset(data), test, resolution=None, n_resamples=9).statistic
    assert found == pytest.approx(expected, rel=POWER_ACCURACY.get(test, 1e-8))


@pytest.mark.parametrize(("data", "test"), cases(WITH_APPROXIMATION))
def test_asymptotic_pvalue(data, test):
    expected = R_RESULTS[data]["results"][R_NAMES[test]]["pvalue"]
    found = normality_test(dataset(data), test, resolution=None, method="asymptotic")
    assert found.pvalue == pytest.approx(expected, rel=1e-6, abs=1e-15)


@pytest.mark.parametrize("data", UNIVARIATE)
def test_t3_curve(data):
    curve = mgf.t3_curve(fitted(dataset(data)))[0]
    expected = [
        R_RESULTS[data]["results"][f"PlotNormTest::t3_at_{t:g}"]["statistic"]
        for t in (-1, -0.5, 0, 0.5, 1)
    ]
    assert curve[::10] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("data", ["precip", "nile", "cars_residuals"])
def test_vasicek(data):
    x = dataset(data)
    key = f"PoweR::vasicek_entropy_m{entropy.vasicek_window(len(x))}"
    expected = math.exp(R_RESULTS[data]["results"][key]["statistic"]) / x.std()
    assert entropy.vasicek(fitted(x))[0] == pytest.approx(expected)


def test_vasicek_windows_are_thulins():
    assert [entropy.vasicek_window(n) for n in (20, 50)] == [3, 4]


def test_worked_example_of_desgagne_and_lafaye_de_micheaux():
    x = dataset("desgagne_example")
    apd = normality_test(x, "apd", resolution=None, method="asymptotic")
    epd = normality_test(x, "epd", resolution=None, method="asymptotic")
    found = [apd.components[name] for name in ("B2", "K2", "z_skewness", "z_kurtosis")]
    assert found == pytest.approx([0.27073, 0.55356, 1.88985, 1.80266], abs=5e-6)
    assert [apd.statistic, epd.statistic] == pytest.approx([6.82111, 2.07717], abs=5e-6)
    assert [apd.pvalue, epd.pvalue] == pytest.approx([0.0330, 0.0378], abs=5e-5)
    assert apd.critical_value(0.05) == pytest.approx(5.99146, abs=5e-6)


@pytest.mark.parametrize("data", MULTIVARIATE)
@pytest.mark.parametrize(
    ("test", "r_name"),
    [
        ("doornik_hansen", "mvnTest::doornik_hansen"),
        ("royston", "mvnTest::royston"),
        ("henze_zirkler", "MVN::henze_zirkler"),
    ],
)
@pytest.mark.filterwarnings("ignore:X has rounded columns")
def test_multivariate(data, test, r_name):
    expected = R_RESULTS[data]["results"][r_name]
    found = multivariate_normality_test(dataset(data), test, method="asymptotic")
    assert found.statistic == pytest.approx(expected["statistic"], rel=1e-7)
    assert found.pvalue == pytest.approx(expected["pvalue"], rel=1e-6)


@pytest.mark.parametrize("data", MULTIVARIATE)
def test_multivariate_components(data):
    results = R_RESULTS[data]["results"]
    mardia = multivariate_normality_test(dataset(data), "mardia", method="asymptotic")
    for part in ("skewness", "kurtosis"):
        expected = results[f"MVN::mardia_{part}"]["statistic"]
        assert mardia.components[part] == pytest.approx(expected)
    rotated = multivariate_normality_test(dataset(data), method="asymptotic")
    for part in ("z_skewness", "z_kurtosis"):
        expected = results["normwhn.test::doornik_hansen"][part]
        assert rotated.components[part] == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("test", "all_four", "without_petal_width"),
    [
        ("doornik_hansen", 24.4145, 10.8174),
        ("small", 24.0387, 8.74419),
        ("mardia", 27.3413, 12.9066),
        ("mudholkar", 1.12299, 1.06251),
    ],
)
def test_iris_figures_of_doornik_and_hansen(test, all_four, without_petal_width):
    iris = dataset("iris_setosa")
    for data, expected in ((iris, all_four), (iris[:, :3], without_petal_width)):
        found = multivariate_normality_test(data, test, method="asymptotic").statistic
        assert float(f"{found:.6g}") == expected
