"""Size for mixed models, time series and groups of unequal variance; power for random intercepts.

Every sample is fitted anew, and tested on 19 replicates from a seed of its own.
"""

import warnings
from functools import cache

import numpy as np
from scipy import signal
from statsmodels.regression.mixed_linear_model import MixedLM
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from nullbands import AutocorrelationPlot
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.catalogue import DIAGNOSIS
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import rate

STEP = 0.7  # of rounding, in sds of the errors


def box_pierce(sample):
    """Of five lags. Its size shows whether replicates are refitted as the data were."""
    e = sample.in_row_order - sample.in_row_order.mean(axis=1, keepdims=True)
    return (
        sum((e[:, k:] * e[:, :-k]).sum(axis=1) ** 2 for k in range(1, 6)) / (e**2).sum(axis=1) ** 2
    )


SHAPE = [REGISTRY["msp"], REGISTRY["qq"]]
SERIES = [*SHAPE, Statistic("box_pierce", "Box-Pierce", box_pierce, "upper", 10, "", "")]


@cache
def _template(n, kind):
    """A real fit, into which the study puts each sample with its own, quicker REML estimates."""
    rng, count = np.random.default_rng(n), {30: 6, 100: 10, 1000: 100}[n]
    groups, x = np.arange(n) // (n // count), rng.normal(size=n)
    if kind == "unbalanced":
        shares = rng.dirichlet(np.ones(count))
        groups = np.sort(np.r_[np.arange(count), rng.choice(count, n - count, p=shares)])
    if kind == "slopes":
        x = np.tile(np.linspace(-1, 1, n // count), count)
    exog = np.column_stack([np.ones(n), x])
    model = MixedLM(rng.normal(size=n), exog, groups, exog if kind == "slopes" else None)
    results = model.fit(maxiter=1, method="bfgs")
    results.converged = True
    return results


def _fit_intercepts(results, y):
    """REML, on a fine grid of the ratio of variances."""
    model, ratios = results.model, np.r_[0, np.geomspace(1e-3, 1e2, 200)]
    both, sizes = np.column_stack([model.exog, y]), np.bincount(model.groups)
    sums = np.column_stack([np.bincount(model.groups, column) for column in both.T])
    inflation = 1 + ratios[:, None] * sizes
    products = both.T @ both - (sums.T * (ratios[:, None] / inflation)[:, None]) @ sums
    logs = 2 * np.log(np.linalg.cholesky(products).diagonal(axis1=1, axis2=2))
    best = np.argmin(np.log(inflation).sum(axis=1) + logs @ [1, 1, len(y) - 2])
    model.endog, results.scale = y, np.exp(logs[best, 2]) / (len(y) - 2)
    results.cov_re = results.scale * ratios[best].reshape(1, 1)
    results.fe_params = np.linalg.solve(products[best, :2, :2], products[best, :2, 2])
    return results


def _fit_slopes(results, y):
    """REML in closed form, for one design in every group."""
    model, by_group = results.model, y.reshape(results.model.n_groups, -1)
    basis, triangle = np.linalg.qr(model.exog[: by_group.shape[1]])
    lines = by_group @ basis
    values, vectors = np.linalg.eigh(np.cov(lines.T))
    squares, count = np.sum((by_group - lines @ basis.T) ** 2), len(y) - lines.size
    for value in values:  # a variance at the boundary is pooled with the errors'
        if value < squares / count:
            squares, count = squares + (len(lines) - 1) * value, count + len(lines) - 1
    root = np.linalg.solve(triangle, vectors * np.sqrt(np.maximum(values - squares / count, 0)))
    model.endog, results.scale, results.cov_re = y, squares / count, root @ root.T
    results.fe_params = np.linalg.solve(triangle, lines.mean(axis=0))
    return results


def intercepts(rng, n, seen, kind="unbalanced", errors=None):
    results = _template(n, kind)
    model, errors = results.model, rng.normal(size=n) if errors is None else errors
    y = rng.normal(size=model.n_groups)[model.groups] + model.exog[:, 1] + errors
    return _fit_intercepts(results, seen(y)), {}


def effects(rng, n, seen):
    return intercepts(rng, n, seen)[0], {"effect": "Group"}


def slopes(rng, n, seen):
    results = _template(n, "slopes")
    lines = rng.normal(size=(results.model.n_groups, 2))[results.model.groups] * [1, 0.5]
    y = (lines * results.model.exog).sum(axis=1) + rng.normal(size=n)
    return _fit_slopes(results, seen(y)), {}


def _arma(rng, n, ar, ma=(1,)):
    return signal.lfilter(ma, ar, rng.normal(size=n + 100))[100:] + rng.random()


def autoreg(rng, n, seen):
    return AutoReg(seen(_arma(rng, n, [1, -1.2, 0.4])), 2).fit(), {}


def _arima(y, order, start):
    return ARIMA(y, order=order, concentrate_scale=True).fit(start, cov_type="none"), {}


def arma(rng, n, seen):
    y = seen(_arma(rng, n, [1, -0.6], [1, 0.4]))
    return _arima(y, (1, 0, 1), [y.mean(), 0.6, 0.4])


def integrated(rng, n, seen):
    y = signal.lfilter([1, -0.5], [1, -1], rng.normal(size=n)) + rng.random()
    return _arima(seen(y), (0, 1, 1), [-0.5])


def integrated_autoreg(rng, n, seen):
    return _arima(seen(_arma(rng, n, [1, -1.5, 0.5])), (1, 1, 0), [0.4])


def dependence(rng, n, seen):
    return seen(_arma(rng, n, [1, -0.8])), {"dependence": "ar"}


def unequal_groups(rng, n, seen):
    groups = np.arange(n) % 3
    y = rng.normal(size=3)[groups] + 2.0**groups * rng.normal(size=n)
    return seen(y), {"groups": groups, "equal_var": False}


CASES = {  # the tests, and how many samples; half as many at n = 1000
    intercepts: (SHAPE, 2000),
    slopes: (SHAPE, 2000),
    effects: (SHAPE, 2000),
    autoreg: (SERIES, 2000),
    arma: (SERIES, 800),
    integrated: (SERIES, 800),
    dependence: (SHAPE, 2000),
    unequal_groups: (SHAPE, 2000),
}


def _pvalues(draw, tests, count, n_resamples=19):
    found = []
    for seed in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            x, options = draw()
        try:
            request = read_request(
                x, n_resamples=n_resamples, rng=seed, workers=1, progress=False, **options
            )
        except ValueError as error:
            if "estimated as zero" in str(error):
                continue
            raise
        found.append([r.pvalue.item() for r in examine_many(request, tests, detailed=False)[0]])
    return np.transpose(found)


def _rounding(step):
    return (lambda y: step * np.round(y / step)) if step else np.asarray


def measure_case(case, n, step):
    rng, (tests, count) = np.random.default_rng([12, n]), CASES[case]
    count //= 2 if n == 1000 else 1
    found = _pvalues(lambda: case(rng, n, _rounding(step)), tests, count)
    name = case.__name__ + ", rounded" * bool(step)
    return [rate(name, test.name, n, p, 0.01) for test, p in zip(tests, found, strict=True)]


def measure(cases=CASES):
    for case in cases:
        for step in (0,) if case is effects else (0, STEP):
            for n in (30, 100, 1000):
                yield from measure_case(case, n, step)


def order_pvalues(case, n, step, count, seed, n_resamples=199):
    """Of `acf_plot`."""
    rng, found = np.random.default_rng([seed, n]), np.empty(count)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for run in range(count):
            fit, _ = case(rng, n, _rounding(step))
            plot = AutocorrelationPlot(fit, n_resamples=n_resamples, rng=rng, workers=1)
            found[run] = plot.pvalue
    return found


def measure_order(cases=(autoreg, arma, integrated_autoreg), count=400):
    for case in cases:
        for step in (0, STEP, 1.5):
            for n in (100, 1000):
                found = order_pvalues(case, n, step, count, 14)
                yield rate(f"{case.__name__}, step {step}", "order", n, found, 0.01)


def measure_power(count=2000):
    """Of `diagnose`, on 10 groups of 10 with t(4) errors; both variances are 1."""
    rng = np.random.default_rng(13)

    def draw():
        return intercepts(rng, 100, np.asarray, "balanced", rng.standard_t(4, 100) / 2**0.5)

    yield {"power": np.mean(_pvalues(draw, [DIAGNOSIS], count, 499) <= 0.05)}
