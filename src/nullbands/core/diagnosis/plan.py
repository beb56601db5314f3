"""Which probes look at each assumption, and with what shares of its level.

The plan sees the predictors and the fitted values, and never the residuals.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.diagnosis.bins import Bins, OwnBins, reined_in
from nullbands.core.diagnosis.heights import Heights, residuals, sizes
from nullbands.core.diagnosis.local import Along, AmongGroups, Product, Products
from nullbands.core.diagnosis.serial import Lags, Timeline
from nullbands.core.statistics.probes import Probe

# The first axis has a share of 1. The other axes, the pairs and the slopes each divide theirs.
_OTHER_AXES, _PAIRS, _SLOPES = 1.8, 1.0, 1.0
_FLEXIBLE = 0.55, 0.25  # beside a stiff curve on another axis than the first: of trend, of spread
_VOLATILITY, _VOLATILITY_LAGS = 0.3, 10
_MOST_PAIRED = 16  # columns, in the model's order, of which all pairs are tested
_FEW_LEVELS = 5  # a factor with more is taken as groups, among which the variation is tested
_MOST_MEANS = 50  # and with more than this, that alone
_MOST_GROUPINGS = 3


def along_all(axes: list[Bins], heights: Heights) -> Iterator[Probe]:
    others = min(_OTHER_AXES / max(len(axes) - 1, 1), 0.8)
    for place, bins in enumerate(axes):
        yield from along(bins, heights, others if place else 1.0, usual=not place)


def along(bins: Bins, heights: Heights, share: float, usual: bool) -> Iterator[Probe]:
    """A flexible curve, and stiff ones that have the power of the textbook's tests."""
    factor, count = bool(bins.axis.levels), len(bins.x)
    if usual or not factor or count <= _MOST_MEANS:
        flexible = 1 if usual or not bins.smooth else _FLEXIBLE[heights is sizes]
        yield curve(bins, heights, share * flexible)
    if factor and count > _FEW_LEVELS:
        yield among(bins, heights, share, _kind(heights))
    if not factor and count > 2:
        if heights is sizes or not isinstance(bins, OwnBins):  # shrinkage alone gives a slope
            yield curve(bins, heights, share, "line")
        yield curve(bins, heights, share / (3 if heights is sizes else 1), "parabola")


def curve(bins: Bins, heights: Heights, share: float = 1.0, form: str = "") -> Probe:
    form, name = form or ("smooth" if bins.smooth else "levels"), bins.axis.name
    bias = form == "mean" or (form == "line" and bins.fitted and heights is not sizes)
    return Along(
        name=form if form == "mean" else f"{form} along {'the column' if name is None else name}",
        form=form,
        kind="bias" if bias else _kind(heights),
        columns=() if bins.fitted or name is None or bias else (name,),
        share=share,
        fitted=bins.fitted,
        bins=bins,
        heights=heights,
    )


def among(bins: Bins, heights: Heights, share: float, kind: str) -> Probe:
    what, name = "sizes" if heights is sizes else "means", bins.axis.name
    return AmongGroups(
        name=f"{what} by {'group' if name is None else name}",
        form=f"group {what}",
        kind=kind,
        columns=() if name is None else (name,),
        share=share,
        bins=bins,
        heights=heights,
        weights=np.ones(len(bins.codes)),
    )


def pairs(axes: list[Bins], heights: Heights) -> Iterator[Probe]:
    """A factor of few levels takes part by an indicator of each."""
    columns: list[tuple[Any, str, Floats, bool]] = []
    for bins in axes:
        axis, name = bins.axis, bins.axis.name
        if not axis.levels:
            columns.append((name, str(name), axis.values, bins.smooth))
        elif len(bins.x) <= _FEW_LEVELS:
            for code in bins.x[int(len(bins.x) == 2) :]:
                label = f"({name} is {axis.levels[int(code)]})"
                columns.append((name, label, floats(axis.values == code), False))
    columns = [column for column in columns if column[0] is not None][:_MOST_PAIRED]
    every = combinations(range(len(columns)), 2)
    chosen = [(i, j) for i, j in every if columns[i][0] != columns[j][0]]
    products = Products(floats([_standardized(*column[2:]) for column in columns]), heights)
    for pair in chosen:
        names, labels, factors, _ = zip(*(columns[place] for place in pair), strict=True)
        label = " \N{MULTIPLICATION SIGN} ".join(labels)
        yield Product(
            name=f"line along {label}",
            form="product",
            kind="interaction",
            columns=names,
            share=_PAIRS / max(len(chosen), 2),
            products=products,
            pair=pair,
            factors=factors,
            label=f"{label}, standardized",
        )


def slopes(axes: list[Bins], heights: Heights) -> Iterator[Probe]:
    """By each factor that has too many levels for pairs. A model's own groups come last."""
    factors = [bins for bins in axes if bins.axis.levels and len(bins.x) > _FEW_LEVELS]
    numbers = [bins for bins in axes if not bins.axis.levels or len(bins.x) == 2]
    found = []
    for bins in factors[-_MOST_GROUPINGS:]:
        for number in numbers[:_MOST_PAIRED]:
            values = _standardized(number.axis.values, number.smooth)
            values = values - (bins.adder @ values / bins.counts)[bins.codes]
            if (sd := values[bins.codes >= 0].std()) > 1e-6:
                found.append((bins, number.axis.name, values / sd))
    for bins, name, values in found:
        yield AmongGroups(
            name=f"slopes on {name} by {bins.axis.name}",
            form="group slopes",
            kind="interaction",
            columns=(name, bins.axis.name),
            share=_SLOPES / len(found),
            bins=bins,
            heights=heights,
            weights=values,
        )


def lags(line: Timeline, squared: bool = False) -> Probe:
    if squared:
        return _of_sizes(line, "size lags", line.lags, 1.0)
    kind = "autocorrelation"
    return Lags(name="lags", form="lags", kind=kind, line=line, heights=residuals, lags=line.lags)


def volatility(line: Timeline) -> Iterator[Probe]:
    few = min(line.lags, _VOLATILITY_LAGS)
    yield _of_sizes(line, "size lags", few, _VOLATILITY / 3)
    if few > 1:
        yield _of_sizes(line, "size decay", few, _VOLATILITY)


def _of_sizes(line: Timeline, form: str, count: int, share: float) -> Probe:
    kind = "volatility"
    return Lags(name=form, form=form, kind=kind, share=share, line=line, heights=sizes, lags=count)


def _kind(heights: Heights) -> str:
    return "unequal variance" if heights is sizes else "curve"


def _standardized(values: Floats, rein: bool) -> Floats:
    """A missing value stands at the mean."""
    values = np.nan_to_num(values - np.nanmean(values))
    return reined_in(values) if rein else values / values.std()
