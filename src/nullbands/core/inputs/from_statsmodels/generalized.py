"""GLMs, and models of counts and of binary responses."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.fitting import links
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.from_statsmodels.common import (
    Readers,
    check_has_data,
    refusal,
    row_labels,
    unsupported,
)
from nullbands.core.inputs.from_statsmodels.least_squares import check_least_squares
from nullbands.core.inputs.generalized import as_counts, is_maximum_likelihood, is_whole
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.family import Family
from nullbands.core.models.glm.model import GLM
from nullbands.core.models.linear import Linear

_MOST_ROWS = 20_000_000  # that frequency weights may stand for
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


@dataclass
class _Rows:
    """The observations of a fit. `source` holds the model's row for each, `weights` may be 0."""

    results: Any
    response: Floats
    weights: Floats
    source: Ints

    @classmethod
    def of(cls, results: Any) -> "_Rows":
        check_has_data(results)
        if type(results).__name__.startswith(("L1", "Regularized")):
            raise _not_maximum_likelihood(results)
        response = np.array(results.model.endog, dtype=np.float64)
        return cls(results, response, np.ones(len(response)), np.arange(len(response)))

    def repeated(self, frequencies: Floats) -> "_Rows":
        """A row of frequency 0 stays, and is left out as a missing one is."""
        times = as_counts(frequencies, "freq_weights", "Fit the model without them.")
        if times.sum() > max(_MOST_ROWS, len(times)):
            raise ValueError(
                f"freq_weights stand for {times.sum():,.0f} observations, and the limit is "
                f"{_MOST_ROWS:,}. Fit each row's total instead, with its trials or exposure."
            )
        source = np.repeat(self.source, np.maximum(times, 1).astype(np.intp))
        weights = np.where(times > 0, self.weights, 0)
        return _Rows(self.results, self.response[source], weights[source], source)

    @property
    def used_weights(self) -> Floats:
        return self.weights[self.weights > 0]

    def design(self) -> tuple[Floats, Floats, Floats]:
        """The regressors, the offset and the fitted linear predictor."""
        model = self.results.model
        offset = np.zeros(len(model.endog))
        for name in ("offset", "exposure"):  # the exposure is kept as its logarithm
            if getattr(model, name, None) is not None:
                offset += floats(getattr(model, name))
        exog, offset = floats(model.exog)[self.source], offset[self.source]
        return exog, offset, exog @ floats(self.results.params)[: exog.shape[1]] + offset

    def data(self, values: Floats) -> Data:
        model = self.results.model
        name = model.endog_names if isinstance(model.endog_names, str) else model.endog_names[0]
        values = np.where(self.weights > 0, values, np.nan)
        return Data(values, name, row_labels(model)[self.source])

    def under(self, family: Family, values: Floats) -> Data:
        used = self.weights > 0
        exog, offset, predictor = (part if used.all() else part[used] for part in self.design())
        data = replace(self.data(values), model=GLM(family, exog, offset, predictor, used))
        if not is_maximum_likelihood(data, predictor):
            raise _not_maximum_likelihood(self.results)
        return data

    def totals(self, what: str, way_out: str) -> Floats:
        return as_counts(self.response * self.weights, what, way_out)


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
    rows, model = _Rows.of(results), results.model
    kind = _known_class(model.family, [*_CONTINUOUS, "Poisson", "Binomial", "NegativeBinomial"])
    link, frequencies = _read_link(model.family.link), floats(model.freq_weights)
    rows.weights = floats(model.var_weights)
    if not np.all(rows.weights >= 0):
        raise ValueError("var_weights must not be negative or missing.")
    if kind in _CONTINUOUS:
        return _read_continuous(rows.repeated(frequencies), _CONTINUOUS[kind], link)
    if results.scale != 1:
        raise refusal(
            f"A quasi-{kind} fit (scale = {float(results.scale):.3g}) gives a mean and a "
            "variance but no distribution, so there is no likelihood to check.",
            "Fit it without scale= to test whether the variance is the family's own; for "
            "overdispersed counts, test a fit of statsmodels' NegativeBinomial.",
        )
    if np.any(rows.weights > 1) and is_whole(rows.response):
        raise ValueError(
            "var_weights say that each response is a mean of several counts, yet all are whole "
            "numbers. If the weights count equal rows, pass them as freq_weights. "
            + (_TRIALS if kind == "Binomial" else _COUNTS_NOT_RATES)
        )
    if kind == "Binomial":
        rows.weights = rows.weights * floats(model.n_trials)
        if np.all(rows.weights == 1) and not is_whole(rows.response):
            rows.weights = frequencies  # of proportions, these can only be the trials
            return _read_binomial(rows, link)
        return _read_binomial(rows.repeated(frequencies), link)
    rows = rows.repeated(frequencies)
    if kind == "Poisson":
        return _read_counts(rows, counts.Poisson(link, rows.used_weights))
    alpha = float(model.family.alpha)
    return _read_counts(rows, counts.NegativeBinomial(link, rows.used_weights, alpha))


def _read_continuous(rows: _Rows, kind: type[continuous.Continuous], link: links.Link) -> Data:
    results, family = rows.results, kind(link, rows.used_weights)
    # The model's `scaletype` is that of its latest fit, which need not be this one.
    pearson, deviance = (
        np.isclose(results.scale * results.df_resid, total, rtol=1e-5, atol=0)
        for total in (results.pearson_chi2, results.deviance)
    )
    if pearson or deviance or not results.scale > 0:
        family.by_deviance = not pearson
    else:
        family.dispersion = float(results.scale)
    if kind is continuous.Gaussian and link == links.Power(1) and family.dispersion is None:
        (exog, offset, predictor), root = rows.design(), np.sqrt(rows.weights)
        exog, response = exog * root[:, None], rows.response - offset
        check_least_squares(results, exog, response * root, (predictor - offset) * root)
        whitener = None if np.all(root == 1) else root
        return replace(rows.data(response), model=Linear(exog, None, whitener))
    if kind.power and (lowest := rows.response[rows.weights > 0].min()) < 0:
        raise ValueError(f"The {kind.name} family has no negative values, such as {lowest:.6g}.")
    return rows.under(family, rows.response)


def _read_counts(rows: _Rows, family: Family) -> Data:
    what = "The responses" + " times their var_weights" * bool(np.any(rows.used_weights != 1))
    return rows.under(family, rows.totals(what, _COUNTS_NOT_RATES))


def _read_binomial(rows: _Rows, link: links.Link) -> Data:
    rows.weights = as_counts(rows.weights, "The numbers of trials", _TRIALS)
    successes = rows.totals("The numbers of successes", _TRIALS)
    if np.any(successes > rows.weights):
        raise ValueError(f"A binomial response must lie between 0 and 1. {_TRIALS}")
    kind = counts.Bernoulli if np.all(rows.used_weights == 1) else counts.Binomial
    return rows.under(kind(link, rows.used_weights), successes)


def _read_binary(results: Any) -> Data:
    return _read_binomial(_Rows.of(results), _PLAIN_LINKS[type(results.model).__name__])


def _read_poisson(results: Any) -> Data:
    rows = _Rows.of(results)
    return _read_counts(rows, counts.Poisson(links.Log(), rows.weights))


def _read_negative_binomial(results: Any) -> Data:
    rows, method = _Rows.of(results), getattr(results.model, "loglike_method", "")
    power = getattr(results.model, "parameterization", 1 if method == "nb1" else 2)
    if power not in _NEGATIVE_BINOMIALS:
        raise unsupported(f"NegativeBinomialP(p={power})")
    alpha = 1.0 if method == "geometric" else None
    return _read_counts(rows, _NEGATIVE_BINOMIALS[power](links.Log(), rows.weights, alpha))


READERS: Readers = {
    "GLM": _read_glm,
    "Logit": _read_binary,
    "Probit": _read_binary,
    "Poisson": _read_poisson,
    "NegativeBinomial": _read_negative_binomial,
    "NegativeBinomialP": _read_negative_binomial,
}
