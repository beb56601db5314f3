"""How much each observation weighs in its own fit, and how far it moves the coefficients."""

from typing import NamedTuple

import numpy as np

from nullbands.core.arrays import Floats, Ints
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.fits import present_in
from nullbands.core.models.protocols import HasLeverage, HasVariances

_FULL_LEVERAGE = 1 - 1e-8
_INFLUENTIAL = 0.5  # Cook's distance


class Influence(NamedTuple):
    """The first three have a value for each residual, and the last two are NaN at leverage 1."""

    leverage: Floats
    residuals: Floats  # Pearson's, studentized: cook = residuals^2 h / (1 - h) / parameters
    cook: Floats
    parameters: int
    pinned: Ints  # the input positions of the rows of leverage 1, which the fit passes through


def influence(finding: Finding) -> Influence | None:
    """None for a model that has no leverage, or no coefficients."""
    fit, request = finding.fit, finding.request
    if not isinstance(fit.model, HasLeverage):
        return None
    leverage = fit.model.leverage(fit.params)
    free = np.where(leverage < _FULL_LEVERAGE, 1 - leverage, np.nan)
    present = present_in(request.data.values, request.model).copy()
    present[finding.positions[~np.isnan(free)]] = False
    pinned = np.flatnonzero(present)
    if not (parameters := round(np.nansum(1 - free)) + len(pinned)):
        return None
    residuals = fit.sample.in_row_order[0]
    if isinstance(fit.model, HasVariances):
        errors = (fit.record.values - fit.means) / np.sqrt(fit.model.variances(fit.params) * free)
        residuals = errors[0]
    cook = residuals**2 * leverage / free / parameters
    return Influence(leverage, residuals, cook, parameters, pinned)


def influential(finding: Finding) -> tuple[Ints, Ints, Floats]:
    """The input positions of leverage 1; those of the few largest Cook's distances, and these."""
    if (found := influence(finding)) is None:
        return finding.positions[:0], finding.positions[:0], np.empty(0)
    worst = np.argsort(-found.cook)[: min(np.count_nonzero(found.cook > _INFLUENTIAL), 3)]
    return found.pinned, finding.positions[worst], found.cook[worst]
