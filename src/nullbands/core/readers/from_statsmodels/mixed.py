"""MixedLM."""

import copy
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from nullbands.core.arrays import floats
from nullbands.core.inputs.axis import Axis, as_factor
from nullbands.core.inputs.containers import column_names
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import UnusableSample, counted, listed, unknown
from nullbands.core.models.mixed import ConditionalResiduals, MixedDesign, PredictedEffects
from nullbands.core.readers.agreement import check_same_fit, check_same_likelihood
from nullbands.core.readers.from_statsmodels.common import (
    Readers,
    check_has_data,
    observations_of,
    root_of,
)

# statsmodels stops short of the boundary. A variance counts as zero where the predictions hold
# less than this share of it.
_LEAST_RELIABILITY = 1e-3
_NOT_CONVERGED = (
    "comes from a fit that did not converge, so its variances may be wrong; try "
    "fit(method='powell'), or fewer random effects"
)


@dataclass(frozen=True)
class _Effect:
    """A random effect or variance component, whose values are `weights @ u`."""

    name: str
    weights: Any
    labels: list[Any]
    is_intercept: bool = False

    def is_zero(self, design: MixedDesign) -> bool:
        predicted = design.prediction_variances(self.weights).sum()
        return bool(predicted <= _LEAST_RELIABILITY * (self.weights * self.weights).sum())


def _read_mixed(results: Any) -> Data:
    design, effects = _read_design(results)
    model = results.model
    words = f"mixed model of {counted(model.n_groups, 'group')}"
    if zero := [effect.name for effect in effects if effect.is_zero(design)]:
        words += f", variance of {listed(zero)} estimated as zero"
    residuals = ConditionalResiduals(
        design, results.reml, words, _warnings(results, design, effects)
    )
    response = np.array(model.endog, dtype=np.float64)
    rows = observations_of(results)
    return Data.of(response, model.endog_names, replace(rows, groups=_groups(rows)), residuals)


def _groups(rows: Observations) -> Axis:
    """statsmodels names a random intercept after them, but only if it was given their name."""
    model = rows.fit.model
    names = [] if rows.table is None else column_names(rows.table)
    for name in (name for name in names if np.shape(rows.table[name]) == (rows.length,)):
        if np.array_equal(np.asarray(rows.table[name])[rows.positions], model.groups):
            return as_factor(model.groups, "groups", name)
    intercept = model.k_re and np.all(model.exog_re[:, 0] == 1)
    name = model.data.exog_re_names[0].removesuffix(" Var") if intercept else "Group"
    return as_factor(model.groups, "groups", name)


def read_effect(results: Any, name: Any) -> Data:
    design, effects = _read_design(results)
    by_name = {effect.name: effect for effect in effects}
    # statsmodels calls the intercept after the groups' column, or "Group", or "Group Var".
    aliases = {key: e for e in effects if e.is_intercept for key in ("Intercept", "Group")}
    if not isinstance(name, str) or (effect := (aliases | by_name).get(name)) is None:
        raise unknown("effect", name, by_name)
    if effect.is_zero(design):
        raise UnusableSample(
            f"The variance of the effect {effect.name!r} is estimated as zero, or the fixed "
            "effects absorb it, so its predictions have no shape to test. Test the residuals, "
            "without effect."
        )
    sigma, words = float(results.scale) ** 0.5, counted(len(effect.labels), "level")
    predicted = PredictedEffects(
        design, effect.weights, sigma, words, _warnings(results, design, effects)
    )
    response = floats(results.model.endog)[None]
    values = predicted.predictions(response - design.solve(response)[0])[0]
    kind = "intercepts" if effect.is_intercept else f"slopes on {effect.name}"
    what = f"{kind} by {_groups(observations_of(results, terms=())).name}"
    if effect.name not in (results.model.data.exog_re_names or ()):
        what = f"effects of {effect.name}"
    effects_are = f"the {len(values):,} {what}"
    return Data(values, effect.name, effect.labels, model=predicted, effects=effects_are)


def _warnings(results: Any, design: MixedDesign, effects: list[_Effect]) -> list[str]:
    """At a variance of zero, the gradient does not vanish and statsmodels often reports failure."""
    settled = results.converged or any(effect.is_zero(design) for effect in effects)
    return [] if settled else [_NOT_CONVERGED]


def _read_design(results: Any) -> tuple[MixedDesign, list[_Effect]]:
    check_has_data(results)
    model = results.model
    # fit_regularized alone leaves `reml` out.
    if not hasattr(results, "reml") or results.cov_pen is not None or model.fe_pen is not None:
        raise TypeError(
            "A penalized MixedLM fit maximizes no likelihood that replicates could be fitted by. "
            "Fit the terms that you kept with a plain .fit(), and pass that."
        )
    if not np.isfinite(np.r_[np.ravel(results.cov_re), results.vcomp, results.scale]).all():
        raise ValueError("This MixedLM fit failed: its variances are not finite.")
    rows = [model.row_indices[label] for label in model.group_labels]
    labels = [
        label.item() if isinstance(label, np.generic) else label for label in model.group_labels
    ]
    terms = [_random_coefficients(results, rows, labels)] if model.k_re else []
    terms += [_component(results, position, rows, labels) for position in range(model.k_vc)]
    loadings = sparse.csr_array(sparse.hstack([loadings for loadings, _ in terms]))
    effects, first, count = [], 0, loadings.shape[1]
    for own, found in terms:
        placed = sparse.csr_array(sparse.eye(own.shape[1], count, first))
        effects += [_Effect(e.name, e.weights @ placed, e.labels, e.is_intercept) for e in found]
        first += own.shape[1]
    design = MixedDesign(floats(model.exog), loadings)
    _check_is_at_maximum(results, design)
    return design, effects


def _check_is_at_maximum(results: Any, design: MixedDesign) -> None:
    """A result does not say whether it was penalized: only its model does, of its latest fit."""
    model, way_out = copy.copy(results.model), "Try a plain .fit(method='powell')."
    ours = design.solve(floats(model.endog)[None])[0][0]
    theirs = floats(model.exog) @ floats(results.fe_params)
    check_same_fit("MixedLM", ours, theirs, results.scale**0.5, way_out)
    if not results.converged:
        model.reml, model.cov_pen, likelihoods = results.reml, None, []
        for factor in (1, 0.5, 0.84, 1.2, 2):
            moved = copy.copy(results.params_object)
            moved.cov_re, moved.vcomp = factor * moved.cov_re, factor * moved.vcomp
            with warnings.catch_warnings(action="ignore"):
                likelihoods.append(model.loglike(moved))
        check_same_likelihood("MixedLM", max(likelihoods), likelihoods[0], way_out)


def _random_coefficients(
    results: Any, rows: list[Any], labels: list[Any]
) -> tuple[Any, list[_Effect]]:
    """Their columns of the loadings, and the effects in terms of those columns."""
    exog = floats(results.model.exog_re)
    root = root_of(floats(results.cov_re) / results.scale)
    (n, width), group = exog.shape, np.empty(len(exog), dtype=np.intp)
    group[np.concatenate(rows)] = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    columns = group[:, None] * width + np.arange(width)
    entries = (exog @ root).ravel(), columns.ravel(), np.arange(n + 1) * width
    each_group = sparse.identity(len(rows))
    return sparse.csr_array(entries, (n, len(rows) * width)), [
        _Effect(
            str(name),
            sparse.csr_array(sparse.kron(each_group, root[[position]])),
            labels,
            bool((exog[:, position] == 1).all()),
        )
        for position, name in enumerate(results.model.data.exog_re_names)
    ]


def _component(
    results: Any, position: int, rows: list[Any], labels: list[Any]
) -> tuple[Any, list[_Effect]]:
    """As `_random_coefficients`. Each group has columns of its own."""
    spec = results.model.exog_vc
    by_group = sparse.csr_array(sparse.block_diag(spec.mats[position]), dtype=np.float64)
    used = np.flatnonzero(abs(by_group).sum(axis=0))  # a group need not hold every level
    levels = [
        f"{label}: {column}" if len(labels) > 1 else column
        for label, columns in zip(labels, spec.colnames[position], strict=True)
        for column in columns
    ]
    sd = (results.vcomp[position] / results.scale) ** 0.5
    loadings = sd * by_group[np.argsort(np.concatenate(rows))][:, used]
    loadings.eliminate_zeros()
    weights = sd * sparse.csr_array(sparse.identity(len(used)))
    return loadings, [_Effect(spec.names[position], weights, [levels[column] for column in used])]


READERS: Readers = {"MixedLM": _read_mixed}
