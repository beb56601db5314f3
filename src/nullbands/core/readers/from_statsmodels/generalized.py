"""GLMs, and models of counts and of binary responses."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.fitting import links
from nullbands.core.inputs.data import Data
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.family import Family
from nullbands.core.models.linear import Linear
from nullbands.core.readers.from_statsmodels.common import (
    Readers,
    check_fit,
    observations_of,
    refusal,
    unsupported,
)
from nullbands.core.readers.from_statsmodels.least_squares import check_least_squares
from nullbands.core.readers.generalized import Rows, as_counts, is_whole
from nullbands.core.readers.least_squares import ExactFit, precision_of

_PLAIN_LINKS = {
    "Log": links.Log(),
    "LogC": links.Mirrored("log-complement", links.Log(), 1),
    "Logit": links.Logit(),
    "Probit": links.Probit(),
    "CLogLog": links.ComplementaryLogLog(),
    "LogLog": links.Mirrored("log-log", links.ComplementaryLogLog(), -1),
}
_CONTINUOUS: dict[str, type[continuous.Continuous]] = {
    "Gaussian": continuous.Gaussian,
    "Gamma": continuous.Gamma,
    "InverseGaussian": continuous.InverseGaussian,
}
_NEGATIVE_BINOMIALS = {1: counts.LinearNegativeBinomial, 2: counts.NegativeBinomial}
_COUNTS_NOT_RATES = "For rates, fit the counts with exposure=."
_TRIALS = "For proportions, fit two columns, of successes and failures, with GLM."


def _read_rows(results: Any) -> Rows:
    check_fit(results)
    if type(results).__name__.startswith(("L1", "Regularized")) or hasattr(results, "constraints"):
        raise _not_maximum_likelihood(results)
    model = results.model
    response, exog = floats(model.endog), floats(model.exog)
    known = observations_of(results)
    offset = np.zeros(len(response)) if known.offset is None else known.offset
    predictor = exog @ floats(results.params)[: exog.shape[1]] + offset
    names = model.endog_names  # of successes and failures, if it is a list
    name = names if isinstance(names, str) or np.ndim(names) == 0 else names[0]
    return Rows(response, np.ones(len(response)), exog, offset, predictor, name, known)


def _checked(results: Any, rows: Rows, family: Family) -> Data:
    data, model = rows.under(family)
    if not rows.is_maximum_likelihood(model):
        raise _not_maximum_likelihood(results)
    return data


def _not_maximum_likelihood(results: Any) -> TypeError:
    return refusal(
        f"This {type(results.model).__name__} fit is not at the maximum of its likelihood: it is "
        "penalized or constrained, or did not converge, so refitting it would test another model.",
        "Pass the result of a plain .fit(), with a larger maxiter or rescaled regressors if need "
        "be; or test its predictions as given, as in qq_plot(y, dist=scipy.stats.poisson(mu)).",
    )


def _known_class(thing: Any, known: Collection[str]) -> str:
    """The nearest of its classes that is known. A user's subclass may mean anything."""
    for kind in type(thing).__mro__:
        if not kind.__module__.startswith("statsmodels."):
            break
        if kind.__name__ in known:
            return kind.__name__
    if type(thing).__name__ == "Tweedie":
        raise refusal(
            "statsmodels fits the Tweedie family by quasi-likelihood, which is no distribution.",
            "For a var_power of 1, 2 or 3, fit the Poisson, Gamma or InverseGaussian family.",
        )
    raise unsupported(f"{type(thing).__name__} GLM")


def _read_link(link: Any) -> links.Link:
    kind = _known_class(link, [*_PLAIN_LINKS, "Power", "CDFLink", "NegativeBinomial"])
    if kind == "Power":
        return links.Power(float(link.power))
    if kind == "NegativeBinomial":
        return links.NegativeBinomialLink(float(link.alpha))
    if kind == "CDFLink" or (kind == "Probit" and getattr(link.dbn, "name", "") != "norm"):
        name = getattr(getattr(link.dbn, "dist", link.dbn), "name", "quantile")
        return links.Quantile(name.replace("cauchy", "Cauchy"), link.dbn)
    return _PLAIN_LINKS[kind]


def _read_glm(results: Any) -> Data:
    rows, model = _read_rows(results), results.model
    kind = _known_class(model.family, [*_CONTINUOUS, "Poisson", "Binomial", "NegativeBinomial"])
    link, frequencies = _read_link(model.family.link), floats(model.freq_weights)
    rows = replace(rows, weights=floats(model.var_weights))
    if not np.all(rows.weights >= 0):
        raise ValueError("var_weights must not be negative or missing.")
    if kind in _CONTINUOUS:
        rows = rows.repeated(frequencies, "freq_weights")
        return _read_continuous(results, rows, _CONTINUOUS[kind](link, rows.used_weights))
    if results.scale != 1:
        raise refusal(
            f"A quasi-{kind} fit (scale = {float(results.scale):.3g}) gives a mean and a "
            "variance but no distribution, so there is no likelihood to check.",
            "Fit it without scale= to test whether the variance is the family's own; for "
            "overdispersed counts, test a fit of statsmodels' NegativeBinomial.",
        )
    way_out = _TRIALS if kind == "Binomial" else _COUNTS_NOT_RATES
    rows.check_weights_are_sizes(
        "var_weights", f"If the weights count equal rows, pass them as freq_weights. {way_out}"
    )
    if kind == "Binomial":
        rows = replace(rows, weights=rows.weights * floats(model.n_trials))
        if np.all(rows.weights == 1) and not is_whole(rows.response):
            # Of proportions, frequencies can only be the trials.
            return _read_binomial(results, replace(rows, weights=frequencies), link)
        return _read_binomial(results, rows.repeated(frequencies, "freq_weights"), link)
    rows = rows.repeated(frequencies, "freq_weights")
    if kind == "Poisson":
        return _read_counts(results, rows, counts.Poisson(link, rows.used_weights))
    family = counts.NegativeBinomial(link, rows.used_weights, float(model.family.alpha))
    return _read_counts(results, rows, family)


def _read_continuous(results: Any, rows: Rows, family: continuous.Continuous) -> Data:
    # The model's `scaletype` is that of its latest fit, which need not be this one.
    pearson, deviance = (
        np.isclose(results.scale * results.df_resid, total, rtol=1e-4, atol=0)
        for total in (results.pearson_chi2, results.deviance)
    )
    perfect = np.allclose(results.resid_response, 0, atol=1e-11 * np.abs(rows.response).max())
    if pearson or deviance or perfect or not results.scale > 0:
        family.by_deviance = bool(deviance and not pearson)
    else:
        family.dispersion = float(results.scale)
    if family.power or family.link != links.Power(1) or family.dispersion is not None:
        return _checked(results, rows, family)
    rows, root = replace(rows, response=rows.response - rows.offset), np.sqrt(rows.weights)
    exog = rows.exog * root[:, None]
    linear = Linear(exog, None, None if np.all(root == 1) else root)
    precision = precision_of(results.model.exog, results.model.endog)
    check_least_squares(results, ExactFit(linear, rows.used, rows.response * root, precision), exog)
    return replace(rows.data(), model=linear)


def _read_counts(results: Any, rows: Rows, family: Family) -> Data:
    return _checked(results, rows.totals("The responses", _COUNTS_NOT_RATES), family)


def _read_binomial(results: Any, rows: Rows, link: links.Link) -> Data:
    rows = replace(rows, weights=as_counts(rows.weights, "The numbers of trials", _TRIALS))
    rows = rows.totals("The responses", _TRIALS)
    if np.any(rows.response > rows.weights):
        raise ValueError(f"A binomial response must lie between 0 and 1. {_TRIALS}")
    kind = counts.Bernoulli if np.all(rows.used_weights == 1) else counts.Binomial
    return _checked(results, rows, kind(link, rows.used_weights))


def _read_binary(results: Any) -> Data:
    link = _PLAIN_LINKS[type(results.model).__name__]
    return _read_binomial(results, _read_rows(results), link)


def _read_poisson(results: Any) -> Data:
    rows = _read_rows(results)
    return _read_counts(results, rows, counts.Poisson(links.Log(), rows.weights))


def _read_negative_binomial(results: Any) -> Data:
    rows, method = _read_rows(results), getattr(results.model, "loglike_method", "")
    power = getattr(results.model, "parameterization", 1 if method == "nb1" else 2)
    if power not in _NEGATIVE_BINOMIALS:
        raise unsupported(f"NegativeBinomialP(p={power})")
    alpha = 1.0 if method == "geometric" else None
    family = _NEGATIVE_BINOMIALS[power](links.Log(), rows.weights, alpha)
    return _read_counts(results, rows, family)


READERS: Readers = {
    "GLM": _read_glm,
    "Logit": _read_binary,
    "Probit": _read_binary,
    "Poisson": _read_poisson,
    "NegativeBinomial": _read_negative_binomial,
    "NegativeBinomialP": _read_negative_binomial,
}
