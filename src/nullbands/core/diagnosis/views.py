"""A check in the terms that its reader thinks in. What lies outside its band stays the same."""

from dataclasses import replace

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.diagnosis.bins import MOST_LEVELS, Bins
from nullbands.core.diagnosis.checks import Check
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.inputs.axis import Axis
from nullbands.core.order_statistics import normal_density

CHANCE = "Chance"
_MOST_CROSSED = 3  # predictors whose levels name a group


def for_reading(check: Check, layout: Layout) -> Check:
    check = _as_chances(check, layout)
    if check.assumption == "spread" and not (check.labels or check.units):  # no size is negative
        check = replace(check, lower=np.maximum(check.lower, np.where(check.y > 0, 0, -np.inf)))
    residuals = layout.fit.sample.in_row_order[0]
    if check.heights.shape == residuals.shape and np.allclose(check.heights, residuals):
        check = replace(check, units="")  # Pearson's, of a normal response: one name for all panels
    return _by_group(check, layout)


def _as_chances(check: Check, layout: Layout) -> Check:
    """The trend of a 0/1 response as the rate of ones, beside the rate that the model expects."""
    if check.assumption != "trend" or check.labels or not layout.fit.model.traits.binary:
        return check
    bins, chance = Bins.along(check.axis), np.clip(layout.means, 1e-9, 1 - 1e-9)

    def local(values: Floats) -> Floats:
        return floats(np.interp(check.x, bins.x, (bins.adder @ values) @ bins.local_means))

    variance = chance * (1 - chance)
    units = np.sqrt(variance) if check.units else variance / normal_density(special.ndtri(chance))
    slope = np.maximum(local(units), units.mean() / 10)
    offset = centre = check.x if check.fitted else np.clip(local(chance), 0, 1)
    if check.form == "levels":  # each level's very rate
        offset = local(layout.response) - slope * check.y
    y, lower, upper = (
        np.clip(offset + slope * v, 0, 1) for v in (check.y, check.lower, check.upper)
    )
    return replace(
        check, heights=layout.response, units=CHANCE, y=y, centre=centre, lower=lower, upper=upper
    )


def _by_group(check: Check, layout: Layout) -> Check:
    """Where each fitted value is that of a group or two, the groups by name, in that order."""
    if not check.fitted or len(check.x) > MOST_LEVELS or check.form == "smooth":
        return check
    codes, predictors = Bins.along(check.axis).codes, layout.observations.predictors
    name, names = check.axis.name, [f"{x:.3g}" for x in check.x]
    if 0 < len(predictors) <= _MOST_CROSSED:
        cells = np.unique(np.column_stack([codes, *(p.values for p in predictors)]), axis=0)
        if len(cells) <= 2 * len(names) and np.isfinite(cells).all():
            name = " and ".join(str(axis.name) for axis in predictors)
            names = [
                " / ".join(", ".join(map(_level, predictors, row)) for row in cells[own, 1:])
                for own in cells[:, 0] == np.arange(len(names))[:, None]
            ]
    axis = Axis(np.where(codes < 0, np.nan, codes), name, levels=tuple(names))
    return replace(check, axis=axis, x=np.arange(len(names), dtype=float), fitted=False)


def _level(axis: Axis, value: float) -> str:
    return str(axis.levels[int(value)]) if axis.levels else f"{value:.4g}"


def at_places(check: Check, places: Floats) -> Check:
    """Its levels moved to other whole numbers, one for each of `x`."""
    old, new = check.x.astype(np.intp), places.astype(np.intp)
    moved, levels = np.full(len(check.axis.levels) + 1, np.nan), np.full(new.max() + 1, "", object)
    moved[old], levels[new] = new, [check.axis.levels[code] for code in old]
    axis = replace(check.axis, values=moved[check.axis.codes], levels=tuple(levels))
    fields = ("y", "centre", "lower", "upper", "sides")
    ordered = {name: getattr(check, name)[np.argsort(new)] for name in fields}
    return replace(check, axis=axis, x=np.sort(places), **ordered)
