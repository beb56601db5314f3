"""A user's regression with some changes, fitted by statsmodels from a formula."""

import importlib
import keyword
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.inputs.tables import as_pandas
from nullbands.core.inputs.terms import Term
from nullbands.core.readers.fitted import read_observed
from nullbands.core.readers.from_statsmodels.common import observations_of
from nullbands.core.traits import Traits

_RESPONSE = re.compile(r"""(?:"[^"]*"|'[^']*'|`[^`]*`|[^~])*""")
_TRANSFORMED = re.compile(r"(np\.|numpy\.)?(log|log10|log2|log1p|sqrt)\(")
_RESPONSES = {"log": "np.log({})", "log1p": "np.log1p({})", "root": "np.sqrt({})"}
_RESPONSES["reciprocal"] = "I(1 / {})"
_CURVES = {"term": "{}", "log": "np.log({})", "square": "I({} ** 2)", "spline": "bs({}, df={})"}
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
class Change:
    """`kind` is "response" or "family", with `how`; a key of `_CURVES`, or "interaction"; or
    "weights", "autoregression", "intercept" or "slope"."""

    kind: str
    columns: tuple[Any, ...] = ()
    how: Any = ""
    weights: Floats | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Refit:
    fit: Any
    formula: str
    terms: tuple[Term, ...]
    parameters: int  # but for a residual variance, as statsmodels counts them
    aic: float  # on the scale of the user's response


def quoted(name: Any) -> str:
    """Code that stands for a column, whatever its name holds."""
    plain = isinstance(name, str) and name.isascii() and name.isidentifier()
    return name if plain and not keyword.iskeyword(name) else f"Q({name!r})"


@dataclass(frozen=True)
class Recipe:
    """All that a fit is made from. A change that cannot be made raises a `ValueError`."""

    table: Any  # the rows that were fitted
    response: str
    y: Floats
    terms: dict[tuple[str, ...], tuple[Any, ...]]  # the code of its factors, and its columns
    intercept: bool
    kind: str = "OLS"
    options: dict[str, Any] = field(default_factory=dict)
    names: dict[str, Any] = field(default_factory=dict)  # what else the user's formula refers to
    transform: str = ""
    lags: int = 0
    random: tuple[str, ...] = ()

    @property
    def formula(self) -> str:
        terms = ["0"] * (not self.intercept) + [":".join(codes) for codes in self.terms]
        response = _RESPONSES.get(self.transform, "{}").format(self.response)
        return f"{response} ~ {' + '.join(terms) or '1'}"

    def changed(self, change: Change) -> "Recipe":
        kind, how, normal = change.kind, change.how, self.kind in _NORMAL
        plain = self.kind == "OLS" and not self.lags
        raw = not (self.transform or _TRANSFORMED.match(self.response))
        if any(name not in self.table for name in change.columns):
            raise ValueError("The table lacks a column.")
        if kind in _CURVES or kind == "interaction":
            return replace(self, terms=self._terms_with(change))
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

    def _terms_with(self, change: Change) -> dict[tuple[str, ...], tuple[Any, ...]]:
        columns, terms = change.columns, self.terms
        codes = []
        for name in columns:
            own = [term for term, sources in terms.items() if sources == (name,)]
            code = f"C({quoted(name)})" if change.how == "factor" else quoted(name)
            codes.append(own[0][0] if len(own) == 1 and change.kind == "interaction" else code)
        new = tuple(_CURVES.get(change.kind, "{}").format(code, change.how) for code in codes)
        if set(new) in map(set, terms):
            raise ValueError("The model has that term.")
        if change.kind == "log":
            terms = {tuple(new[0] if c == codes[0] else c for c in t): s for t, s in terms.items()}
        elif change.kind == "spline":
            terms = {term: sources for term, sources in terms.items() if sources != columns}
        elif change.kind == "square" and columns not in terms.values():
            terms = terms | {tuple(codes): columns}
        return terms | {new: columns}

    def _of_family(self, family: str) -> "Recipe":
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


def recipe_of(data: Data, means: Floats, traits: Traits) -> Recipe:
    """For the model with these fitted `means`. Raises a `TypeError` if it cannot be refitted."""
    fit, cause = data.observations.fit, None
    kind = "model" if fit is None else type(getattr(fit, "model", fit)).__name__
    try:
        if fit is None and data.model is None and traits.standardized and traits.independent:
            recipe = _of_arrays(data.observations, data.name, floats(data.values))
            for each in (recipe, replace(recipe, intercept=False)):
                if np.allclose(each.fitted().fit.fittedvalues, means, 0, 1e-7 * np.ptp(each.y)):
                    return each
        elif kind in (*_NORMAL, *_BY_GRADIENT, "GLM"):
            recipe = _of_fit(fit, kind, data.observations)
            own_rows = np.array_equal(read_observed(fit, 0).values, data.values, equal_nan=True)
            if own_rows and len(fit.params) == len(recipe.fitted().fit.params):
                return recipe
    except ImportError as error:
        raise ImportError("remedies refits with statsmodels; install it.") from error
    except Exception as error:  # a formula may raise anything
        cause = error
    raise TypeError(
        f"remedies cannot refit this {kind}. It takes a statsmodels regression on its own rows: "
        "OLS, WLS, GLM, Logit, Probit, a model of counts, or MixedLM without variance components. "
        "A diagnosis that was pickled has lost its fit."
    ) from cause


def _of_arrays(rows: Observations, name: Any, y: Floats) -> Recipe:
    """Each term becomes a column of its own name."""
    axes = {term.name: term.axis for term in rows.terms if term.axis is not None}
    name = "y" if name is None or name in axes else name
    columns = {
        key: np.array([*map(str, axis.levels), None])[axis.codes] if axis.levels else axis.values
        for key, axis in axes.items()
    }
    table = as_pandas({name: y} | columns).dropna()
    return Recipe(
        table, quoted(name), floats(table[name]), {(quoted(k),): (k,) for k in axes}, True
    )


def _of_fit(fit: Any, kind: str, known: Observations) -> Recipe:
    model, rows = fit.model, observations_of(fit)
    if spec := getattr(model.data, "model_spec", None) or getattr(model.data, "design_info", None):
        recipe = _of_formula(model, spec, rows)
    else:
        recipe = _of_arrays(rows, model.endog_names, floats(model.endog))
        recipe = replace(recipe, intercept=bool(model.k_constant))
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


def _of_formula(model: Any, spec: Any, rows: Observations) -> Recipe:
    table, sources = (
        as_pandas(rows.table).iloc[rows.positions],
        {t.name: t.columns for t in rows.terms},
    )
    terms = {}
    for term in spec.term_slices:
        codes = [getattr(factor, "code", None) or factor.expr for factor in term.factors]
        if (name := ":".join(codes)) in sources:
            terms[tuple(quoted(c) if c in table else c for c in codes)] = sources[name]
    names: dict[str, Any] = {}
    for factor, info in getattr(spec, "factor_infos", {}).items():  # patsy's
        known = info.state["eval_env"].namespace
        names |= {word: known[word] for word in re.findall(r"\w+", factor.code) if word in known}
    response = _RESPONSE.findall(model.formula)[0].strip()
    intercept = "Intercept" in model.data.xnames
    return Recipe(table, response, floats(model.endog), terms, intercept, names=names)
