"""Whether `diagnose_model` finds a fault off the fitted axis, and names its true cause."""

import warnings
from collections import Counter

import numpy as np
import statsmodels.api as sm
from scipy import signal, special, stats
from statsmodels.stats import diagnostic

from nullbands import ModelDiagnosis
from nullbands.core.calibration.calibrate import judge


def diagnosed(x, rng, n_resamples=199, **options):
    """Each sample is calibrated on a seed of its own, so that a short simulation suffices."""
    return ModelDiagnosis(x, n_resamples=n_resamples, rng=rng, workers=1, **options)


def _mean(x):
    return x @ [1, 0.5, 0.5]


OFF_AXIS = {
    "+ 0.18 x3^2": lambda x, e: 0.18 * x[:, 2] ** 2 + e,
    "+ 0.45 sin(2.5 x3)": lambda x, e: 0.45 * np.sin(2.5 * x[:, 2]) + e,
    "sd = exp(0.2 x3)": lambda x, e: np.exp(0.2 * x[:, 2]) * e,
    "+ 0.25 x2 x3": lambda x, e: 0.25 * x[:, 1] * x[:, 2] + e,
    "+ 0.17 z^2": lambda x, e: 0.17 * _mean(x) ** 2 / 1.5 + e,
}


def textbook_pvalue(y, exog):
    """A square of each predictor and of the fit, Shapiro-Wilk, Breusch-Pagan and Ljung-Box."""
    fit = sm.OLS(y, exog).fit()
    squares = np.c_[exog[:, 1:], fit.fittedvalues].T ** 2
    return 7 * min(
        *(sm.OLS(y, np.c_[exog, square]).fit().pvalues[-1] for square in squares),
        stats.shapiro(fit.resid).pvalue,
        diagnostic.het_breuschpagan(fit.resid, exog)[1],
        diagnostic.acorr_ljungbox(fit.resid, [10])["lb_pvalue"].iloc[0],
    )


def measure_power(count=400, seed=201):
    rng = np.random.default_rng(seed)
    for name, errors in OFF_AXIS.items():
        rejected = np.zeros((count, 2))
        for run in range(count):
            x = rng.normal(size=(300, 3))
            y, exog = _mean(x) + errors(x, rng.normal(size=300)), sm.add_constant(x)
            ours = diagnosed(y, rng, 499, exog=exog).reject
            rejected[run] = ours, textbook_pvalue(y, exog) <= 0.05
        yield {"fault": name, **dict(zip(("ours", "textbook"), rejected.mean(0), strict=True))}


N, GROUP = 240, 8
GROUPS = np.arange(N) // GROUP


def _predictors(rng):
    """Time, a skewed one, a discrete one, and one that is correlated with the skewed one."""
    z = rng.normal(size=(2, N))
    columns = np.arange(N), np.exp(0.6 * z[0]), rng.integers(0, 5, N), 0.7 * z.sum(axis=0)
    return stats.zscore(np.column_stack(columns))


def _autoregression(rng, phi):
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=N + 50))[50:]


def _garch(rng, weight):
    errors, variance = rng.normal(size=N), 1.0
    for t in range(N):
        errors[t] *= np.sqrt(variance)
        variance = 0.05 + weight * errors[t] ** 2 + (0.95 - weight) * variance
    return errors / errors.std()


def _wild(rng, size):
    errors = rng.normal(size=N)
    errors[rng.choice(N, 2, replace=False)] = size * rng.choice([-1, 1], 2)
    return errors


def _bend(x):
    """A square, less its line, with sd 1."""
    return stats.zscore(x**2 - np.polyval(np.polyfit(x, x**2, 1), x))


# Each takes a generator, two of the predictors and a strength.
IN_THE_MEAN = {
    "curve": lambda rng, a, b, s: s * _bend(a),
    "interaction": lambda rng, a, b, s: s * a * b,
    "slopes": lambda rng, a, b, s: s * a * rng.normal(size=N)[GROUPS],
    "clusters": lambda rng, a, b, s: s * rng.normal(size=N)[GROUPS],
    "step": lambda rng, a, b, s: s * (a > np.quantile(a, 0.7)),
    "hinge": lambda rng, a, b, s: s * np.abs(a - np.median(a)),
}
ERRORS = {
    "unequal variance": lambda rng, a, b, s: np.exp(s * a) * rng.normal(size=N),
    "autocorrelation": lambda rng, a, b, s: _autoregression(rng, s),
    "volatility": lambda rng, a, b, s: _garch(rng, s),
    "outliers": lambda rng, a, b, s: _wild(rng, s),
    "skew": lambda rng, a, b, s: stats.zscore(rng.gamma(4 / s**2, size=N)),
    "long tails": lambda rng, a, b, s: rng.standard_t(1 / s, N),
    "short tails": lambda rng, a, b, s: stats.zscore(rng.beta(1 / s, 1 / s, N)),
    "two modes": lambda rng, a, b, s: rng.normal(size=N) + s * rng.choice([-1, 1], N),
    "two variances": lambda rng, a, b, s: (1 + s * (a > np.median(a))) * rng.normal(size=N),
    "moving average": lambda rng, a, b, s: np.convolve(rng.normal(size=N + 1), [1, -s], "valid"),
    "lognormal": lambda rng, a, b, s: stats.zscore(rng.lognormal(0, s, N)),
    "Laplace": lambda rng, a, b, s: stats.gennorm.rvs(1 / s, size=N, random_state=rng),
}
COUNTS = {
    "overdispersion": lambda rng, mean, s: rng.poisson(mean * rng.gamma(1 / s, s, N)),
    "underdispersion": lambda rng, mean, s: rng.binomial(
        t := np.ceil(mean / s).astype(int), mean / t
    ),
    "extra zeros": lambda rng, mean, s: rng.poisson(mean) * (rng.random(N) > s),
    "outliers": lambda rng, mean, s: (
        rng.poisson(mean) + (_wild(rng, 9) ** 2 == 81) * np.ceil(s * mean**0.5)
    ),
    "autocorrelation": lambda rng, mean, s: stats.poisson.ppf(
        special.ndtr(_autoregression(rng, s)), mean
    ),
    "lognormal rates": lambda rng, mean, s: rng.poisson(mean * rng.lognormal(0, s, N)),
}
KINDS = {
    "trend": ("curve", "interaction", "bias"),
    "spread": ("unequal variance", "overdispersion", "underdispersion"),
    "order": ("autocorrelation", "volatility", "clusters"),
    "shape": ("outliers", "skew", "long tails", "short tails", "two modes", "heap", "extra zeros"),
}
KIND_OF = {
    "slopes": "interaction",
    "step": "curve",
    "hinge": "curve",
    "two variances": "unequal variance",
    "moving average": "autocorrelation",
    "lognormal": "skew",
    "Laplace": "long tails",
    "lognormal rates": "overdispersion",
}


def faulty_fit(model, fault, strength, rng):
    """The fault lies along predictors that are picked at random."""
    x = _predictors(rng)
    a, b = x[:, rng.permutation(4)[:2]].T
    if fault == "slopes":
        a = x[:, rng.integers(1, 4)]
    mean, exog = x @ [0.5, 0.5, 0.5, 0.5], sm.add_constant(x)
    missing = IN_THE_MEAN[fault](rng, a, b, strength) if fault in IN_THE_MEAN else 0
    if model == "Poisson":
        mean = np.exp(1.3 + 0.3 * mean + missing)
        y = COUNTS[fault](rng, mean, strength) if fault in COUNTS else rng.poisson(mean)
        return sm.GLM(y, exog, sm.families.Poisson()).fit()
    if model == "logit":
        return sm.GLM(
            1.0 * (rng.logistic(size=N) < mean + missing), exog, sm.families.Binomial()
        ).fit()
    y = (
        mean
        + missing
        + (ERRORS[fault](rng, a, b, strength) if fault in ERRORS else rng.normal(size=N))
    )
    if fault == "heap":
        y = np.minimum(y, np.quantile(y, 1 - strength))
    if model == "mixed":
        return sm.MixedLM(y + 0.8 * rng.normal(size=N)[GROUPS], exog, GROUPS).fit(method="powell")
    return sm.OLS(y, exog).fit()


# Strengths at which about nine samples in ten are rejected.
_OF_BOTH = {
    "curve": 0.33, "interaction": 0.35, "unequal variance": 0.27, "autocorrelation": 0.31,
    "volatility": 0.33, "outliers": 5.1, "skew": 1.05, "long tails": 0.32, "short tails": 1.0,
    "two modes": 2.05,
}  # fmt: skip
STRENGTHS = {
    "least squares": _OF_BOTH | {"heap": 0.2, "clusters": 0.58},
    "Poisson": {
        "curve": 0.17, "interaction": 0.17, "overdispersion": 0.12, "underdispersion": 0.34,
        "extra zeros": 0.075, "outliers": 6.3, "autocorrelation": 0.32,
    },
    "mixed": _OF_BOTH | {
        "curve": 0.41, "autocorrelation": 0.38, "volatility": 0.42, "outliers": 5.5, "skew": 1.25,
        "two modes": 2.4, "slopes": 0.72,
    },
}  # fmt: skip
# Nothing was tuned on these.
UNTUNED = {
    "least squares": {
        "step": 1.35, "hinge": 0.64, "two variances": 0.8, "moving average": 0.33,
        "lognormal": 0.31, "Laplace": 1.15,
    },
    "Poisson": {"step": 0.6, "lognormal rates": 0.35},
    "logit": {"curve": 0.8, "interaction": 0.9},
    "mixed": {"hinge": 0.75, "two variances": 0.9},
}  # fmt: skip


def cause_rates(model, fault, strength, count, rng):
    kind = KIND_OF.get(fault, fault)
    assumption = next(name for name, kinds in KINDS.items() if kind in kinds)
    leading, right, blamed = Counter(), 0, 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        for _ in range(count):
            fit = faulty_fit(model, fault, strength, rng)
            if causes := diagnosed(fit, rng, within=GROUPS if fault == "clusters" else None).causes:
                leading[causes[0].kind] += 1
                right += causes[0].assumption == assumption
                blamed += any(cause.assumption != assumption for cause in causes)
    rejected = max(leading.total(), 1)
    return {
        "model": model,
        "fault": fault,
        "found": leading.total() / count,
        "right kind": leading.pop(kind, 0) / rejected,
        "right assumption": right / rejected,
        "sound one blamed": blamed / rejected,
        "else": ", ".join(f"{name} {times}" for name, times in leading.most_common(3)),
    }


def measure_causes(count=100, seed=202, strengths=STRENGTHS):
    rng = np.random.default_rng(seed)
    for model, faults in strengths.items():
        for fault, strength in faults.items():
            yield cause_rates(model, fault, strength, count, rng)


def measure_untuned(count=100, seed=203):
    return measure_causes(count, seed, UNTUNED)


def _sound_fit(model, predictors, rng):
    """Predictors are in turn normal, skewed and discrete, and correlated with their neighbours."""
    n = 200 if model == "logit" else 120
    z = signal.lfilter([0.87], [1, -0.5], rng.normal(size=(n, predictors)))
    z[:, 1::3], z[:, 2::3] = np.exp(0.6 * z[:, 1::3]), z[:, 2::3].round()
    exog, mean = sm.add_constant(z), 0.6 * stats.zscore(z.sum(axis=1))
    if model == "least squares":
        return sm.OLS(mean + rng.normal(size=n), exog).fit()
    if model == "mixed":
        y = mean + rng.normal(size=n)[GROUPS[:n]] + rng.normal(size=n)
        return sm.MixedLM(y, exog, GROUPS[:n]).fit(method="powell")
    family, y = {
        "Poisson": (sm.families.Poisson(), rng.poisson(np.exp(1 + mean / 2))),
        "logit": (sm.families.Binomial(), 1.0 * (rng.logistic(size=n) < mean)),
        "gamma": (sm.families.Gamma(sm.families.links.Log()), rng.gamma(3, np.exp(mean / 2))),
    }[model]
    return sm.GLM(y, exog, family).fit()


def null_pvalues(model, predictors, count, rng):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fits = (_sound_fit(model, predictors, rng) for _ in range(count))
        return np.array([diagnosed(fit, rng, 99).pvalue for fit in fits])


def measure_size(count=800, seed=204, models=("Poisson", "logit", "gamma", "mixed")):
    rng = np.random.default_rng(seed)
    for model in models:
        for predictors in (1, 5, 30):
            found = null_pvalues(model, predictors, count, rng)
            sizes = {f"size at {alpha}": np.mean(found <= alpha) for alpha in (0.05, 0.2)}
            yield {"model": model, "predictors": predictors, **sizes}


def measure_least_squares_size(designs=200, count=200, seed=206):
    """Its null has no parameters, so that each design's calibration can judge many samples."""
    rng = np.random.default_rng(seed)
    for predictors in (1, 5, 30):
        rates = []
        for _ in range(designs):
            joint = diagnosed(_sound_fit("least squares", predictors, rng), rng)._finding
            fresh = joint.null.simulate(rng, count)
            values = [part.function(fresh) for part in joint.test.function.parts]
            rates.append(np.mean(judge(joint.test, joint.calibration, values).pvalue <= 0.05))
        yield {"predictors": predictors, "size": np.mean(rates), "se": stats.sem(rates)}


def _bent_tails(rng, x, size):
    """Their quantiles leave the normal's by `size` sds at most, and keep its mean and sd."""
    z = rng.normal(size=len(x))
    bend = np.cos(2 * z) - np.exp(-2)
    return z + size * bend / (1 + np.exp(-2))


# Each gives errors whose largest departure is `size`, in the scale of its assumption.
DEPARTURES = {
    "trend": lambda rng, x, size: size * np.cos(2 * np.pi * x) + rng.normal(size=len(x)),
    "spread": lambda rng, x, size: (1 + size * np.sign(x - 0.5)) * rng.normal(size=len(x)),
    "order": lambda rng, x, size: signal.lfilter([1], [1, -size], rng.normal(size=len(x))),
    "shape": _bent_tails,
}


def rejected_with_tolerance(assumption, times, n, count, rng, tolerance=0.1):
    rejected = 0
    for _ in range(count):
        x = rng.random(n)
        y = x + DEPARTURES[assumption](rng, x, times * tolerance)
        rejected += diagnosed(y, rng, 99, exog=sm.add_constant(x), tolerance=tolerance).reject
    return rejected / count


def measure_tolerance(count=200, seed=205):
    rng = np.random.default_rng(seed)
    for name in DEPARTURES:
        yield {
            "departure": name,
            "at it, n = 2,000": rejected_with_tolerance(name, 1, 2000, count, rng),
            "at it, n = 40,000": rejected_with_tolerance(name, 1, 40_000, count // 8, rng),
            "three times, n = 40,000": rejected_with_tolerance(name, 3, 40_000, count // 20, rng),
        }
