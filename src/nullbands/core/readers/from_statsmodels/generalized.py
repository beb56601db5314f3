"""GLMs, and models of counts and of binary responses."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting import links
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.family import Family
from nullbands.core.models.linear import Linear
from nullbands.core.readers.from_statsmodels.common import (
    Readers,
    check_fit,
    observations_of,
    offset_of,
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


def read_generalized(results: Any, penalty: Floats | None = None) -> Data:
    check_fit(results)
    if is_penalized(results) or hasattr(results, "constraints"):
        raise _not_maximum_likelihood(results)
    rows, family = rows_and_family(results, results.model, observations_of(results))
    rows = replace(rows, penalty=penalty)
    if isinstance(family, continuous.Continuous):
        _read_dispersion(results, rows, family)
        plain = family.dispersion is None and penalty is None
        if plain and not family.power and family.link == links.Power(1):
            return _read_least_squares(results, rows)
    data, model = rows.under(family)
    if not rows.is_maximum_likelihood(model):
        raise _not_maximum_likelihood(results)
    return data


def is_penalized(results: Any) -> bool:
    return type(results).__name__.startswith(("L1", "Regularized"))


def rows_and_family(results: Any, given: Any, known: Observations) -> tuple[Rows, Family]:
    """`given` is the model, or has other rows under the same names."""
    model, kind = results.model, type(results.model).__name__
    response, exog, offset = floats(given.endog), floats(given.exog), offset_of(given)
    exposure: Any = getattr(given, "exposure", None)
    known = replace(known, offset=offset, exposure=np.exp(exposure) if np.any(exposure) else None)
    offset = np.zeros(len(response)) if offset is None else offset
    predictor = exog @ floats(results.params)[: exog.shape[1]] + offset
    names = model.endog_names  # of successes and failures, if it is a list
    name = names if isinstance(names, str) or np.ndim(names) == 0 else names[0]
    rows = Rows(response, np.ones(len(response)), exog, offset, predictor, name, known)
    if hasattr(model, "freq_weights"):
        return _glm(results, given, rows)
    if kind in ("OLS", "WLS"):
        rows = replace(rows, weights=given.weights)
        return rows, continuous.Gaussian(links.Power(1), rows.used_weights)
    if kind in _PLAIN_LINKS:
        return _binomial(rows, _PLAIN_LINKS[kind])
    rows = rows.totals("The responses", _COUNTS_NOT_RATES)
    if kind == "Poisson":
        return rows, counts.Poisson(links.Log(), rows.weights)
    method = getattr(model, "loglike_method", "")
    power = getattr(model, "parameterization", 1 if method == "nb1" else 2)
    if power not in _NEGATIVE_BINOMIALS:
        raise unsupported(f"NegativeBinomialP(p={power})")
    alpha = 1.0 if method == "geometric" else None
    return rows, _NEGATIVE_BINOMIALS[power](links.Log(), rows.weights, alpha)


def _not_maximum_likelihood(results: Any) -> TypeError:
    return refusal(
        f"This {type(results.model).__name__} fit is not at the maximum of its likelihood: it is "
        "penalized or constrained, or did not converge, so refitting it would test another model.",
        "Pass the result of a plain .fit(), with a larger maxiter or rescaled regressors if need "
        "be; or check it on held-out rows with new_data=; or test its predictions as given, as in "
        "qq_plot(y, dist=scipy.stats.poisson(mu)).",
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


def read_link(link: Any) -> links.Link:
    kind = _known_class(link, [*_PLAIN_LINKS, "Power", "CDFLink", "NegativeBinomial"])
    if kind == "Power":
        return links.Power(float(link.power))
    if kind == "NegativeBinomial":
        return links.NegativeBinomialLink(float(link.alpha))
    if kind == "CDFLink" or (kind == "Probit" and getattr(link.dbn, "name", "") != "norm"):
        name = getattr(getattr(link.dbn, "dist", link.dbn), "name", "quantile")
        return links.Quantile(name.replace("cauchy", "Cauchy"), link.dbn)
    return _PLAIN_LINKS[kind]


def _glm(results: Any, given: Any, rows: Rows) -> tuple[Rows, Family]:
    model = results.model
    kind = _known_class(model.family, [*_CONTINUOUS, "Poisson", "Binomial", "NegativeBinomial"])
    link, frequencies = read_link(model.family.link), floats(given.freq_weights)
    rows = replace(rows, weights=floats(given.var_weights))
    if not np.all(rows.weights >= 0):
        raise ValueError("var_weights must not be negative or missing.")
    if kind in _CONTINUOUS:
        rows = rows.repeated(frequencies, "freq_weights")
        return rows, _CONTINUOUS[kind](link, rows.used_weights)
    if getattr(results, "scale", 1) != 1:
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
        rows = replace(rows, weights=rows.weights * floats(given.n_trials))
        if np.all(rows.weights == 1) and not is_whole(rows.response):
            # Of proportions, frequencies can only be the trials.
            return _binomial(replace(rows, weights=frequencies), link)
        return _binomial(rows.repeated(frequencies, "freq_weights"), link)
    rows = rows.repeated(frequencies, "freq_weights").totals("The responses", _COUNTS_NOT_RATES)
    if kind == "Poisson":
        return rows, counts.Poisson(link, rows.used_weights)
    return rows, counts.NegativeBinomial(link, rows.used_weights, float(model.family.alpha))


def _read_dispersion(results: Any, rows: Rows, family: continuous.Continuous) -> None:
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


def _read_least_squares(results: Any, rows: Rows) -> Data:
    root = np.sqrt(rows.weights)
    exog, whitener = rows.exog * root[:, None], None if np.all(root == 1) else root
    precision = precision_of(results.model.exog, results.model.endog)
    exact = ExactFit(Linear(exog, None), rows.used, (rows.response - rows.offset) * root, precision)
    check_least_squares(results, exact, exog)
    linear = Linear(exog, None, whitener, rows.observations.offset)
    return replace(rows.data(), model=linear)


def _binomial(rows: Rows, link: links.Link) -> tuple[Rows, Family]:
    rows = replace(rows, weights=as_counts(rows.weights, "The numbers of trials", _TRIALS))
    rows = rows.totals("The responses", _TRIALS)
    if np.any(rows.response > rows.weights):
        raise ValueError(f"A binomial response must lie between 0 and 1. {_TRIALS}")
    kind = counts.Bernoulli if np.all(rows.used_weights == 1) else counts.Binomial
    return rows, kind(link, rows.used_weights)


READERS: Readers = dict.fromkeys(
    ("GLM", "Logit", "Probit", "Poisson", "NegativeBinomial", "NegativeBinomialP"), read_generalized
)
