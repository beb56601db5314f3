"""A model of lifetimes, or Tobit's, with some changes, fitted by the likelihood engine."""

import importlib
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import linalg

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.inputs.tables import as_pandas
from nullbands.core.models.base import Model
from nullbands.core.models.lifetimes import as_regression, families_at
from nullbands.core.models.likelihood.location_scale import LocationScale
from nullbands.core.models.likelihood.model import LikelihoodModel, LinearPredictor
from nullbands.core.readers.from_statsmodels.formulas import formula_terms, with_backticks
from nullbands.core.readers.recipe import (
    Change,
    Recipe,
    Refit,
    Terms,
    code_of,
    formula_codes,
    of_arrays,
    quoted,
    right_side,
)
from nullbands.core.recording.base import Recording
from nullbands.core.recording.censored import Censored, Lifetimes
from nullbands.core.recording.rounded import Rounded


@dataclass(frozen=True, repr=False, kw_only=True)
class LifetimeFit(Data):
    """A fit that any plot or test takes as `x`."""

    dist: str  # scipy's name
    params: Any  # a Series: the coefficients of the "location", and of the "log scale"
    llf: float

    def __repr__(self) -> str:
        return f"A fit of {self.dist}, log-likelihood {self.llf:.2f}\n{self.params.to_string()}"


@dataclass(frozen=True)
class LifetimeRecipe(Recipe):
    data: Data
    record: Lifetimes
    family: LocationScale
    scale: Terms
    others: tuple[LocationScale, ...]  # that may take the place of the user's family

    def _otherwise(self, change: Change) -> Self:
        if change.kind == "family":
            return replace(self, family=next(f for f in self.others if f.name == change.how))
        if change.kind == "scale" and not self.family.fixed_scale:
            code = code_of(change.columns[0], change)
            return replace(self, scale=self.scale | {(code,): change.columns})
        raise ValueError("This model does not take that change.")

    @property
    def formula(self) -> str:
        return with_backticks(super().formula)

    def designs(self) -> dict[str, Any]:
        formulas = {"location": self.formula}
        if not self.family.fixed_scale:
            formulas["log scale"] = with_backticks(right_side(self.scale))
        matrix = importlib.import_module("formulaic").model_matrix
        return {
            k: matrix(f, self.table, context={}, na_action="raise") for k, f in formulas.items()
        }

    def fitted(self) -> Refit:
        data, designs = self.data, self.designs()
        predictors = [LinearPredictor(floats(design)) for design in designs.values()]
        model = LikelihoodModel(self.family, predictors, np.ones(len(self.y), dtype=bool))
        params, found = model.fit(self.record)
        if not found[0]:
            raise ValueError("The likelihood has no maximum.")
        rows = Observations.of(len(self.y), table=self.table)
        terms = {
            term.name: term
            for design in designs.values()
            for term in formula_terms(design.model_spec, floats(design), list(design), rows)
        }
        names = [(key, name) for key, design in designs.items() for name in design]
        coefficients = dict(zip(names, np.concatenate(model.coefficients(params)), strict=True))
        families = families_at(self.family.origin or 0)
        fit = LifetimeFit(
            data.values,
            data.name,
            data.index,
            model=model,
            known=replace(data.observations, terms=(*terms.values(),)),
            event=data.event,
            side=data.side,
            dist=next(dist for dist, family in families.items() if family == self.family),
            params=importlib.import_module("pandas").Series(coefficients),
            llf=model.log_density(self.record, params),
        )
        count = sum(len(each.basis()) for each in predictors)
        return Refit(fit, self.formula, fit.observations.terms, count, 2 * (count - fit.llf))


def lifetimes_of(data: Data, model: Model, seen: Recording) -> LifetimeRecipe | None:
    """None unless `model` is of this kind, and its terms make up its designs."""
    if (form := as_regression(model)) is None:
        return None
    (own, predictors), rows, y = form, data.observations, floats(data.values)
    others = tuple(
        family
        for family in families_at(own.origin or 0).values()
        if family != own and not family.fixed_scale and family.traits.bounded >= own.traits.bounded
    )
    plain = tuple(term for term in rows.terms if not term.codes)
    table, response, *_ = of_arrays(replace(rows, terms=plain), data.name, y)
    if rows.table is not None:  # its own columns win, so that a formula can be pasted
        theirs = as_pandas(rows.table).iloc[rows.positions].reset_index(drop=True)
        table = theirs.join(table.drop(columns=theirs.columns, errors="ignore"))
    ones = np.ones((len(y), 1))
    given = [ones if each.exog is None else each.exog for each in predictors]
    location, scale = (_terms_in(place, rows, table) for place in (0, 1))
    intercept = _spans(given[0], ones)
    grid = seen.grid if isinstance(seen, Censored) else seen if isinstance(seen, Rounded) else None
    failed = ones[:, 0] == (1 if data.event is None else data.event)
    record = Lifetimes.of(y, failed, data.side, grid)
    recipe = LifetimeRecipe(
        table, response, y, location, intercept, data, record, own, scale, others
    )
    pairs = zip(given, map(floats, recipe.designs().values()), strict=False)
    return recipe if all(_spans(a, b) and _spans(b, a) for a, b in pairs) else None


def _terms_in(place: int, rows: Observations, table: Any) -> Terms:
    terms: Terms = {}
    for term in (term for term in rows.terms if place in term.places):
        if term.codes:
            terms[formula_codes(term, table)] = term.columns
        elif term.design is None:
            terms[(f"C({quoted(term.name)})",)] = term.columns
        else:
            names = term.columns if all(name in table for name in term.columns) else [term.name]
            terms |= {(quoted(name),): (name,) for name in names}
    return terms


def _spans(exog: Floats, columns: Floats) -> bool:
    basis = linalg.orth(exog / np.abs(exog).max(axis=0).clip(1e-300))
    rest = columns - basis @ (basis.T @ columns)
    return bool(np.all(np.abs(rest) <= 1e-7 * np.abs(columns).max(axis=0)))
