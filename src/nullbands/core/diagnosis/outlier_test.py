"""The largest studentized residual, as a test of outliers."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.models.protocols import HasLeverage, HasVariances
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic


@dataclass(frozen=True, eq=False)
class LargestResidual:
    """In the units of `Influence.residuals`. Replicates keep the leverage of the observed fit."""

    leverage: Floats

    def __call__(self, sample: Sample) -> Floats:
        model, params, record = sample.origin
        residuals, free = sample.in_row_order, 1 - self.leverage
        if isinstance(model, HasVariances):
            variances = model.variances(params) * np.where(free > 1e-8, free, np.inf)
            residuals = (record.values - sample.means()) / np.sqrt(variances + TINY)
        return floats(np.abs(residuals).max(axis=1))


def outlier_test(layout: Layout | None) -> Statistic:
    leverage = np.empty(0)
    if layout is not None:
        if not isinstance(model := layout.fit.model, HasLeverage):
            raise ValueError(
                f"{layout.request.data.what} has no leverage, which needs coefficients that were "
                "fitted to these rows. Pass a regression, exog or groups; or for the outliers "
                "alone, use qq_plot."
            )
        leverage = model.leverage(layout.fit.params)
    function = LargestResidual(leverage)
    return Statistic("outlier", "Outlier", function, "upper", 4, "outliers", "", needs_order=False)
