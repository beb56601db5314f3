"""Generalized additive models, at their given penalty."""

from dataclasses import replace
from typing import Any

from nullbands.core.arrays import floats
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.terms import Term, of_matrix
from nullbands.core.readers.from_statsmodels.common import Readers
from nullbands.core.readers.from_statsmodels.generalized import read_glm, read_rows


def _read_additive(results: Any) -> Data:
    rows, model = read_rows(results), results.model
    penalty = 2 * floats(model.penal.penalty_matrix(alpha=model.alpha))
    if getattr(results, "method", "") != "PIRLS":  # the optimizers penalize the log-likelihood
        penalty *= results.scale * model.pen_weight / len(rows.exog)
    linear = model.k_exog_linear
    terms = list(of_matrix(rows.exog[:, :linear], model.exog_names[:linear]))
    for smooth in model.smoother.smoothers:
        axis = Axis(floats(smooth.x), name := smooth.variable_name)
        terms.append(Term(f"s({name})", (name,), floats(smooth.basis), axis, (axis,)))
    known = replace(rows.observations, terms=tuple(terms))
    return read_glm(results, replace(rows, observations=known, penalty=penalty))


READERS: Readers = {"GLMGam": _read_additive}
