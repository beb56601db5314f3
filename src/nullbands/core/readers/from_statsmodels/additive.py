"""Generalized additive models, at their given penalty."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.terms import Term, of_matrix
from nullbands.core.readers.from_statsmodels.common import Readers, check_fit
from nullbands.core.readers.from_statsmodels.generalized import read_generalized


def _read_additive(results: Any) -> Data:
    check_fit(results)
    model = results.model
    penalty = 2 * floats(model.penal.penalty_matrix(alpha=model.alpha))
    if getattr(results, "method", "") != "PIRLS":  # the optimizers penalize the log-likelihood
        penalty *= results.scale * model.pen_weight / len(model.exog)
    data, linear = read_generalized(results, penalty=penalty), model.k_exog_linear
    terms = list(of_matrix(model.exog[:, :linear], model.exog_names[:linear]))
    for smooth in model.smoother.smoothers:
        axis = Axis(floats(smooth.x), name := smooth.variable_name)
        terms.append(Term(f"s({name})", (name,), floats(smooth.basis), axis, (axis,)))
    rows = data.observations
    if rows.frequencies is not None:
        terms = [term[np.unique(rows.positions, return_inverse=True)[1]] for term in terms]
    return replace(data, known=replace(rows, terms=tuple(terms)))


READERS: Readers = {"GLMGam": _read_additive}
