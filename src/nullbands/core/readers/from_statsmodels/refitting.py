"""A user's regression with some changes, fitted by statsmodels from a formula."""

import importlib
import re
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.inputs.tables import as_pandas
from nullbands.core.readers.fitted import read_observed
from nullbands.core.readers.from_statsmodels.common import observations_of
from nullbands.core.readers.recipe import Change, Recipe, Refit, formula_codes, of_arrays, quoted
from nullbands.core.traits import Traits

_RESPONSE = re.compile(r"""(?:"[^"]*"|'[^']*'|`[^`]*`|[^~])*""")
_TRANSFORMED = re.compile(r"(np\.|numpy\.)?(log|log10|log2|log1p|sqrt)\(")
_RESPONSES = {"log": "np.log({})", "log1p": "np.log1p({})", "root": "np.sqrt({})"}
_RESPONSES["reciprocal"] = "I(1 / {})"
_COUNTS = {
    "Poisson": "Poisson",
    "negative binomial": "NegativeBinomial",
    "generalized Poisson": "GeneralizedPoisson",
    "zero-inflated Poisson": "ZeroInflatedPoisson",
    "zero-inflated negative binomial": "ZeroInflatedNegativeBinomialP",
}
_BY_GRADIENT = (*_COUNTS.values(), "NegativeBinomialP", "Logit", "Probit")
_NORMAL = ("OLS", "WLS", "MixedLM")
_SIZES = ("offset", "exposure")
_KEPT = (*_SIZES, "family", "weights", "freq_weights", "var_weights", "loglike_method", "exog_infl")


@dataclass(frozen=True)
class Regression(Recipe):
    kind: str = "OLS"
    options: dict[str, Any] = field(default_factory=dict)
    names: dict[str, Any] = field(default_factory=dict)  # what else the user's formula refers to
    lags: int = 0
    random: tuple[str, ...] = ()

    @property
    def formula(self) -> str:
        response = _RESPONSES.get(self.transform, "{}").format(self.response)
        return f"{response} ~ {super().formula}"

    def _otherwise(self, change: Change) -> Self:
        kind, how, normal = change.kind, change.how, self.kind in _NORMAL
        plain = self.kind == "OLS" and not self.lags
        raw = not (self.transform or _TRANSFORMED.match(self.response))
        if kind == "response" and normal and raw:
            return replace(self, transform=how)
        if kind == "family" and raw and (plain or not normal):
            return self._of_family(how)
        if kind == "weights" and plain:
            return replace(self, kind="WLS", options={"weights": change.weights})
        if kind == "autoregression" and self.kind == "OLS" and how > self.lags:
            return replace(self, lags=how)
        if kind == "intercept" and plain:
            options = {"groups": change.columns[0]}
            return replace(self, kind="MixedLM", options=options, random=("1",))
        if kind == "slope" and self.random and quoted(change.columns[0]) not in self.random:
            return replace(self, random=(*self.random, quoted(change.columns[0])))
        raise ValueError("This model does not take that change.")

    def _of_family(self, family: str) -> Self:
        weights = (self.options.get(name, 1) for name in ("freq_weights", "var_weights"))
        if any(np.any(each != 1) for each in weights) or _COUNTS.get(family) == self.kind:
            raise ValueError("That family takes no weights, or is the model's own.")
        options = {name: value for name, value in self.options.items() if name in _SIZES}
        if family in _COUNTS:
            return replace(self, kind=_COUNTS[family], options=options)
        families = _statsmodels().families
        return replace(
            self, kind="GLM", options=options | {"family": families.Gamma(families.links.Log())}
        )

    def fitted(self) -> Refit:
        options = self.options | ({"re_formula": " + ".join(self.random)} if self.random else {})
        names = {"np": np} | self.names
        if tuple(map(int, _statsmodels().__version__.split(".")[:2])) < (0, 15):
            names = importlib.import_module("patsy").EvalEnvironment([names])
        kind = getattr(_statsmodels(), self.kind)
        model = kind.from_formula(self.formula, self.table, eval_env=names, **options)
        if len(model.endog) != len(self.table) or not np.isfinite(model.endog).all():
            raise ValueError("The change would drop rows.")
        if self.kind in _BY_GRADIENT:
            fit = model.fit(disp=0, maxiter=500)
        else:  # only by maximum likelihood can different means be compared
            fit = model.fit(reml=False) if self.random else model.fit()
        redundant = model.exog.shape[1] - np.linalg.matrix_rank(model.exog)
        parameters = int(len(fit.params) - redundant + self.lags)
        terms = observations_of(fit).terms
        fit = _with_autoregression(fit, self.lags) if self.lags else fit
        aic = 2 * (parameters - fit.llf - _log_jacobian(self.transform, self.y))
        return Refit(fit, self.formula, terms, parameters, float(aic))


def _statsmodels() -> Any:
    return importlib.import_module("statsmodels.api")


def _with_autoregression(fit: Any, lags: int) -> Any:
    """Unlike GLSAR, this keeps the first rows."""
    given = fit.model.data
    y, exog = (
        given.orig_endog.iloc[:, 0].reset_index(drop=True),
        given.orig_exog.reset_index(drop=True),
    )
    model = _statsmodels().tsa.ARIMA(y, exog, (lags, 0, 0), trend="n")
    return model.fit(method="burg", gls=True)


def _log_jacobian(transform: str, y: Floats) -> float:
    if transform == "root":  # a zero stands for all that is nearer to it than to the next value
        return float(-np.log(2 * np.sqrt(np.where(y > 0, y, y[y > 0].min() / 2))).sum())
    power = {"": 0, "log": 1, "log1p": 1, "reciprocal": 2}[transform]
    return float(-power * np.log(y + (transform == "log1p")).sum()) if power else 0.0


def regression_of(data: Data, means: Floats, traits: Traits) -> Regression | None:
    """For the model with these fitted `means`, if statsmodels can make it again."""
    fit = data.observations.fit
    if fit is None and data.model is None and traits.standardized and traits.independent:
        recipe = Regression(*of_arrays(data.observations, data.name, floats(data.values)), True)
        for each in (recipe, replace(recipe, intercept=False)):
            if np.allclose(each.fitted().fit.fittedvalues, means, 0, 1e-7 * np.ptp(each.y)):
                return each
    elif (kind := type(getattr(fit, "model", fit)).__name__) in (*_NORMAL, *_BY_GRADIENT, "GLM"):
        recipe = _of_fit(fit, kind, data.observations)
        own_rows = np.array_equal(read_observed(fit, 0).values, data.values, equal_nan=True)
        if own_rows and len(fit.params) == len(recipe.fitted().fit.params):
            return recipe
    return None


def _of_fit(fit: Any, kind: str, known: Observations) -> Regression:
    model, rows = fit.model, observations_of(fit)
    if spec := getattr(model.data, "model_spec", None) or getattr(model.data, "design_info", None):
        recipe = _of_formula(model, spec, rows)
    else:
        made = of_arrays(rows, model.endog_names, floats(model.endog))
        recipe = Regression(*made, bool(model.k_constant))
    options = {name: value for name in _KEPT if (value := getattr(model, name, None)) is not None}
    if "exposure" in options:
        options["exposure"] = np.exp(options["exposure"])
    for name, owner in (("weights", "WLS"), ("family", "GLM")):  # the others' are their own work
        if kind != owner:
            options.pop(name, None)
    if kind.endswith("P"):
        options["p"] = getattr(model, "model_main", model).parameterization
    if kind != "MixedLM":
        return replace(recipe, kind=kind, options=options)
    slopes = [
        n for n, c in zip(model.data.exog_re_names, model.exog_re.T, strict=True) if np.ptp(c)
    ]
    random = ("1" if len(slopes) < model.k_re else "0", *map(quoted, slopes))
    named = known.groups is not None and known.groups.name in recipe.table
    groups = known.groups.name if known.groups and named else model.groups
    return replace(recipe, kind=kind, options={"groups": groups}, random=random)


def _of_formula(model: Any, spec: Any, rows: Observations) -> Regression:
    table = as_pandas(rows.table).iloc[rows.positions]
    terms = {formula_codes(term, table): term.columns for term in rows.terms}
    names: dict[str, Any] = {}
    for factor, info in getattr(spec, "factor_infos", {}).items():  # patsy's
        known = info.state["eval_env"].namespace
        names |= {word: known[word] for word in re.findall(r"\w+", factor.code) if word in known}
    response = _RESPONSE.findall(model.formula)[0].strip()
    intercept = "Intercept" in model.data.xnames
    return Regression(table, response, floats(model.endog), terms, intercept, names=names)
