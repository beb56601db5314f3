"""The invariants of `test_observations`, for the fits that are not made as a regression's are."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given
from scipy import signal
from sklearn.linear_model import GammaRegressor, LinearRegression
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.miscmodels.ordinal_model import OrderedModel

import nullbands as nb
from tests.core.inputs.test_observations import FAST, QUICK, SEEDS, N, assert_same, table

pytestmark = pytest.mark.filterwarnings("ignore")  # statsmodels', of an index with no frequency


def additive(y, x, rows):
    smoother = BSplines(rows[["w"]].to_numpy(), df=[5], degree=[3])
    return GLMGam(y, sm.add_constant(x), smoother, alpha=1.0).fit(), {}


def lifetimes(y, x, rows):
    event = np.asarray(rows["w"] > 1.4)
    return y, {"exog": sm.add_constant(x), "event": event, "dist": "weibull_min"}


def cox(y, x, rows):
    return sm.PHReg(y, x, status=np.asarray(rows["w"] > 1.4)).fit(), {}


def estimator(kind):
    return lambda y, x, rows: (kind.fit(x, y), {"new_data": (x, y)})


FITS = {
    "ordered": lambda y, x, rows: (
        OrderedModel(1 * (y > 3) + (y > 6), x, distr="logit").fit(method="newton", disp=0),
        {},
    ),
    "additive": additive,
    "lifetimes": lifetimes,
    "Cox": cox,
    "LinearRegression": estimator(LinearRegression()),
    "GammaRegressor": estimator(GammaRegressor(alpha=0, solver="newton-cholesky", tol=1e-10)),
}


def curve(name, rows, held=lambda each: each):
    """Of the residuals along a column that is not in the model."""
    x, options = FITS[name](held(rows["y"]), held(rows.iloc[:, [1]]), rows)
    return nb.TrendPlot(x, against=held(rows["z"]), **options, **FAST).y


@pytest.mark.parametrize("name", FITS)
@given(seed=SEEDS)
@QUICK
def test_neither_order_labels_container_names_nor_units_matter(name, seed):
    rows, rng = table("positive"), np.random.default_rng(seed)
    shuffled = rows.sample(frac=1, random_state=rng)
    found = [
        curve(name, shuffled),
        curve(name, shuffled, np.asarray),
        curve(name, rows.set_axis(rng.permutation(N))),
        curve(name, rows.assign(x=30 * rows["x"]).rename(columns={"x": "a $b' c"})),
    ]
    if name.endswith(("Regression", "Regressor")):
        found.append(curve(name, rows, pl.from_pandas))
    assert_same(curve(name, rows), *found)


def garch(y):
    return pytest.importorskip("arch").arch_model(y, rescale=False).fit(disp="off")


SERIES = {
    "AutoReg": lambda y: sm.tsa.AutoReg(y, 2).fit(),
    "ARIMA": lambda y: sm.tsa.ARIMA(y, order=(1, 0, 1)).fit(),
    "GLSAR": lambda y: sm.GLSAR(y, np.ones(len(y)), rho=1).iterative_fit(20),
    "ETS": lambda y: sm.tsa.ETSModel(y).fit(disp=0),
    "GARCH": garch,
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_is_the_same_under_any_index_and_name(name):
    y = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=120))
    indexes = (pd.RangeIndex(50, 170), pd.date_range("2001", periods=120, freq="MS"))
    held = [y, *(pd.Series(y, index, name="a $b' c") for index in indexes)]
    found = [nb.ModelDiagnosis(SERIES[name](each), n_resamples=39) for each in held]
    assert_same(*([each.n, each.statistic, each.panels["shape"].statistic] for each in found))


@pytest.mark.parametrize("name", ['it\'s "x"', "a\\b", "two\nlines", "f(x)"])
def test_a_quoted_column_is_found_whatever_its_name_holds(name):
    rows = table("real")
    rows = rows.assign(y=rows["y"] + 5 * rows["x"] ** 2).rename(columns={"x": name})
    fit = sm.OLS.from_formula(f"y ~ Q({name!r}) + z", rows).fit()
    assert nb.ModelDiagnosis(fit, order=False, n_resamples=199).causes[0].columns == (name,)
