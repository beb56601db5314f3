"""Distributions and their parameters as a reader knows them: "Weibull, shape 2.3, scale 98"."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from nullbands.core.inference.finding import Finding
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.recording.base import quantile
from nullbands.core.traits import Description

# By scipy's name, where a reader's differs. Any other keeps the name that its user typed.
_NAMES = {
    "betaprime": "beta prime",
    "burr": "Burr III",
    "burr12": "Burr XII",
    "cauchy": "Cauchy",
    "chi2": "chi-square",
    "erlang": "Erlang",
    "expon": "exponential",
    "exponnorm": "ex-Gaussian",
    "exponweib": "exponentiated Weibull",
    "f": "F",
    "fatiguelife": "Birnbaum-Saunders",
    "fisk": "log-logistic",
    "foldnorm": "folded normal",
    "genextreme": "GEV",
    "gengamma": "generalized gamma",
    "genhyperbolic": "generalized hyperbolic",
    "geninvgauss": "generalized inverse Gaussian",
    "genlogistic": "generalized logistic",
    "gennorm": "generalized normal",
    "genpareto": "generalized Pareto",
    "gompertz": "Gompertz",
    "gumbel_l": "minimum Gumbel",
    "gumbel_r": "Gumbel",
    "halfcauchy": "half-Cauchy",
    "halflogistic": "half-logistic",
    "halfnorm": "half-normal",
    "hypsecant": "hyperbolic secant",
    "invgamma": "inverse gamma",
    "invgauss": "inverse Gaussian",
    "invweibull": "Fréchet",
    "johnsonsb": "Johnson SB",
    "johnsonsu": "Johnson SU",
    "landau": "Landau",
    "laplace": "Laplace",
    "laplace_asymmetric": "asymmetric Laplace",
    "levy": "Lévy",
    "levy_stable": "stable",
    "loggamma": "log-gamma",
    "loglaplace": "log-Laplace",
    "lognorm": "lognormal",
    "loguniform": "log-uniform",
    "lomax": "Lomax",
    "maxwell": "Maxwell",
    "nakagami": "Nakagami",
    "ncf": "noncentral F",
    "nct": "noncentral t",
    "ncx2": "noncentral chi-square",
    "norm": "normal",
    "norminvgauss": "normal inverse Gaussian",
    "pareto": "Pareto",
    "pearson3": "Pearson III",
    "powerlaw": "power function",
    "rayleigh": "Rayleigh",
    "reciprocal": "log-uniform",
    "rice": "Rice",
    "skewnorm": "skew normal",
    "t": "Student t",
    "trapezoid": "trapezoidal",
    "triang": "triangular",
    "truncexpon": "truncated exponential",
    "truncnorm": "truncated normal",
    "tukeylambda": "Tukey lambda",
    "vonmises": "von Mises",
    "vonmises_line": "von Mises",
    "wald": "Wald",
    "weibull_max": "reversed Weibull",
    "weibull_min": "Weibull",
    "wrapcauchy": "wrapped Cauchy",
    # discrete
    "bernoulli": "Bernoulli",
    "betabinom": "beta-binomial",
    "binom": "binomial",
    "geom": "geometric",
    "hypergeom": "hypergeometric",
    "nbinom": "negative binomial",
    "poisson": "Poisson",
    "randint": "discrete uniform",
    "zipf": "Zipf",
    # scipy's random variables, by their classes
    **{name: name.lower() for name in ("Binomial", "Logistic", "Mixture", "Normal", "Uniform")},
    "StandardNormal": "normal",
    "TruncatedDistribution": "truncated",
    "FoldedDistribution": "folded",
    "OrderStatisticDistribution": "order statistic",
    "MonotonicTransformedDistribution": "transformed",
    "ShiftedScaledDistribution": "transformed",
    "CustomDistribution": "given",
}
_PARAMETERS = {
    "norm": {"loc": "mean", "scale": "sd"},
    "lognorm": {"s": "log sd"},
    "poisson": {"mu": "mean"},
    "nbinom": {"n": "size"},
    "binom": {"n": "trials"},
    "genextreme": {"c": "shape c"},  # its sign is scipy's, and the opposite of most books' xi
    "uniform": {"loc": "minimum", "scale": "width"},
    "vonmises": {"kappa": "concentration", "loc": "direction"},
    "wrapcauchy": {"c": "concentration", "loc": "direction"},
}
_IMPLIED = {"loc": 0.0, "scale": 1.0}
_MOST_DIGITS = 7
_QUARTILE_SCORES = np.array([-0.6745, 0.6745])


def plain_name(scipy_name: str) -> str:
    return _NAMES.get(scipy_name, scipy_name)


def _plainly(null: Description) -> Description:
    """With the plain name alone, for several samples that have their own fits."""
    arguments = "" if null.known == (("loc", 0),) and null.origin == "fitted" else null.arguments
    return replace(null, family=plain_name(null.family), arguments=arguments, censored=0)


def without_values(result: GoodnessOfFitResult) -> list[str]:
    """The different nulls of the samples that were tested."""
    words = (
        str(_plainly(null).also(*[f"{null.side}-censored"] * bool(null.censored)))
        for null in result._descriptions
    )
    return list(dict.fromkeys(words)) or [str(np.ravel(result.null)[0])]


def null_in_words(finding: Finding) -> str:
    """The result's `null`, with the distribution as a reader knows it."""
    fit, (null,) = finding.fit, finding.fit.descriptions
    if not null.names:
        return str(replace(null, family=plain_name(null.family)))
    known, spread = dict(null.known), 0.0
    values = {
        name: known[name] if name in known else fit.params[name].item() for name in null.names
    }
    if not fit.model.traits.discrete:
        spread = float(np.ptp(quantile(fit.model, fit.params, _QUARTILE_SCORES)))
    words = with_values("norm" if null.family == "normal" else null.family, values, spread, known)
    null = replace(null, family=words, arguments="")
    return str(null if null.origin == "given" else replace(null, origin=""))


def with_values(
    scipy_name: str, values: Mapping[str, float], spread: float, given: Collection[str] = ()
) -> str:
    """The name, then each parameter. `loc` and `scale` get the digits that show against `spread`.

    Those that were `given` are written in full, and marked if others were fitted. A given loc of 0
    or scale of 1 goes without saying.

    Examples
    --------
    >>> with_values("weibull_min", {"c": 2.31, "loc": 0, "scale": 97.6}, 56, ["loc"])
    'Weibull, shape 2.3, scale 98'
    >>> with_values("norm", {"loc": 25, "scale": 0.4321}, 0.58, ["loc"])
    'normal with mean 25 (given), sd 0.43'
    >>> with_values("nbinom", {"n": math.inf, "p": 1.0}, 0)
    'negative binomial at its Poisson limit'
    """
    if scipy_name == "nbinom" and values["n"] == math.inf:
        return f"{plain_name(scipy_name)} at its Poisson limit"
    words = {"loc": "location"}
    if len(shapes := values.keys() - _IMPLIED.keys() - {"df"}) == 1 and len(values) == 3:
        words[shapes.pop()] = "shape"
    words |= _PARAMETERS.get(scipy_name, {})
    parts = []
    for name, value in values.items():
        if name not in given:
            unit = min(spread, values["scale"]) if name in _IMPLIED else abs(value)
            parts.append(f"{words.get(name, name)} {_rounded(value, unit)}")
        elif value != _IMPLIED.get(name) or scipy_name == "norm":
            mark = " (given)" * (len(given) < len(values))
            parts.append(f"{words.get(name, name)} {value:.6g}{mark}")
    if scipy_name == "norm":  # labels drop a leading "normal, "
        return f"normal with {', '.join(parts)}"
    return ", ".join([plain_name(scipy_name), *parts])


def _rounded(value: float, unit: float) -> str:
    """To two digits of `unit`, and never to tens."""
    if not (0 < unit < math.inf and math.isfinite(value)):
        return f"{value:.2g}"
    decimals = 1 - math.floor(math.log10(float(f"{unit:.2g}")))
    digits = decimals + 1 + math.floor(math.log10(max(abs(value), unit)))
    if abs(value) >= 999_999.5 or decimals > 5 or digits > _MOST_DIGITS:
        return f"{value:.{min(digits, _MOST_DIGITS)}g}"
    return f"{value:z.{max(decimals, 0)}f}"
