"""A model's causes in words: what each is, where it lies, and how much it matters."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.diagnosis.account import Account, Place
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.features import Heaps, Modes, Moments, Zeros, feature_of
from nullbands.core.diagnosis.sizes import COVERAGE, ERRORS, MISFIT, SHIFT, Size
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import counted
from nullbands.core.wording.caption import joined

MOST_NAMED = 3
_NOTABLE_CORRELATION = 0.1


def listed(names: Any, most: int = MOST_NAMED) -> str:
    words = [str(name).removesuffix(" 00:00:00") for name in names[: most + 1]]
    return joined([*words[:most], f"{len(names) - most:,} more"] if names[most + 1 :] else words)


def name_of(cause: Cause) -> str:
    check, columns = cause.check, [str(column) for column in cause.columns]
    factor = check is not None and bool(check.axis.levels or check.labels)
    column = joined(columns or ["the fitted values" if check and check.fitted else "the column"])
    feature = feature_of(cause.shape, cause.kind)
    match cause.kind:
        case "curve":
            return f"a missing {'effect of' if factor else 'curve in'} {column}"
        case "interaction" if factor:
            return f"slopes on {columns[0]} that differ by {columns[1]}"
        case "interaction":
            return f"a missing interaction of {column}"
        case "unequal variance":
            return f"unequal variance across {column}"
        case "clusters":
            return f"clusters by {column}"
        case "changing effect" if cause.assumption == "spread":
            return f"odds that are not proportional in {column}"
        case "changing effect":
            return f"an effect of {column} that changes with time" if columns else cause.kind
        case "outliers" if cause.rows:
            return counted(len(cause.rows), "outlier")
        case "heap" if isinstance(feature, Heaps):
            return f"a heap at {feature.values[0]:.6g}"
    name = cause.kind if feature is None else feature.name
    return f"{name} in {column}" if columns else name


def either(causes: Sequence[Cause], with_rows: bool = False) -> str:
    """What two names share at their start is said once: "a curve in x or in z"."""
    names, last = [], ""
    for cause in causes:
        name = name_of(cause)
        if with_rows and cause.kind == "outliers" and cause.rows:
            name += f" ({_rows(cause)})"
        stem = next(
            (s for s in ("a missing curve ", "unequal variance ") if name.startswith(s)), ""
        )
        names.append(name.removeprefix(last))
        last = stem
    return joined(names, "or")


def _rows(cause: Cause) -> str:
    return f"row{'s' * (len(cause.rows) > 1)} {listed(cause.rows, 6)}"


def statement(account: Account) -> str:
    """What is wrong, and where."""
    cause, feature, axis = account.cause, account.feature, account.axis
    name, details = either([cause], True), ""
    if isinstance(feature, Moments):
        moment = "skewness" if cause.kind == "skew" else "excess kurtosis"
        name = feature.name + f" ({moment} {feature[1 if cause.kind == 'skew' else 2]:.2f})"
    elif isinstance(feature, Modes):
        details = f"About {feature.share_below:.0%} of the residuals make up the lower one"
    elif isinstance(feature, Zeros):
        expected = f"{feature.expected:,.{int(feature.expected < 10)}f}"
        details = f"There are {feature.seen:,} zeros where the model expects {expected}"
    elif isinstance(feature, Heaps):
        what = "responses" if feature.of_response else "values"
        limit = ("", ", as at a ceiling", ", as at a floor")[feature.edge]
        details = f"{feature.counts[0]:,} {what} stand there{limit}"
        details += f", and there are {len(feature.counts)} heaps in all" * (len(feature.counts) > 1)
    elif cause.kind.endswith("dispersion"):
        details = f"The variance is {_times(account.dispersion)} times what the model allows"
    elif axis is not None and account.places and cause.kind != "interaction":
        details = (_trend if cause.assumption == "trend" else _spread)(account, axis)
    elif cause.kind == "autocorrelation":
        details = _lags(cause)
    elif account.effects:
        details = _effects(account)
    elif cause.kind == "changing effect" and (check := cause.check) and check.axis.levels:
        cut = check.axis.levels[int(np.abs(check.y - check.centre).argmax())]
        details = (
            f"Its effect {'grows' if check.y[-1] > 0 else 'falls'} from the first cut to the last"
        )
        details = f"Its effect differs most at the cut {cut}" if check.form == "cuts" else details
    elif cause.kind == "volatility":
        details = "Large residuals follow large ones"
    rivals = (
        f"The data cannot tell this from {either(cause.rivals[:MOST_NAMED], True)}"
        if cause.rivals
        else ""
    )
    return ". ".join(filter(None, [name, details, rivals])) + "."


def _number(value: float, span: float = math.inf) -> str:
    """Three digits, or as many as place it within a `span` far from 0."""
    digits = max(3, math.ceil(math.log10(abs(value) / span + 1)) + 2)
    whole = 10 ** (digits - 1) <= abs(value) < 1e9
    return f"{value:,.0f}" if whole else f"{value:,.{digits}g}"


def _times(factor: float) -> str:
    """With two digits of its distance from 1."""
    if not 0.5 < factor < 2:
        return f"{factor:,.0f}" if factor >= 10 else f"{factor:#.2g}"
    return f"{factor:.{2 + (abs(factor - 1) < 0.02)}f}"


def _where(account: Account, axis: Axis, place: Place, again: bool) -> str:
    name, span = "the column" if axis.name is None else str(axis.name), account.span
    if account.cause.check is not None and account.cause.check.fitted and not account.cause.columns:
        name = f"the {name.lower()}"
    name = "it" if again else name
    if axis.levels:
        return f"where {name} is {axis.levels[int(place.first)]}"
    if axis.dates:
        times = (floats(place[1:]) * 86400).astype("datetime64[s]")
        low, high = np.datetime_as_string(times, unit="D" if span > 10 else "m")
        return f"from {low} to {high}"
    low, high = (_number(end, span) for end in place[1:])
    return f"where {name} is {low if low == high else f'{low} to {high}'}"


def _effects(account: Account) -> str:
    (early, first, _), (late, last, _) = account.effects
    change = "fades" if abs(late) < abs(early) else "rises"
    if early * late < 0 and 0.5 < abs(late / early) < 2:
        change = "reverses"
    return (
        f"It {change}: the log hazard ratio is {_number(early)} around time {_number(first)}, "
        f"and {_number(late)} around {_number(last)}"
    )


def _trend(account: Account, axis: Axis) -> str:
    if account.of_hazards:
        more, fewer = (_where(account, axis, account.places[k], bool(k)) for k in (0, -1))
        return f"There are more events than the fit expects {more}, and fewer {fewer}"
    if account.cause.kind == "bias" and len(account.places) == 1:
        ((mean, *_),) = account.places
        return (
            f"The response averages {_number(abs(mean))} {'above' if mean > 0 else 'below'} the fit"
        )
    clauses = (
        f"{_number(abs(place.mean))} {'above' if place.mean > 0 else 'below'} the fit "
        + _where(account, axis, place, False)
        for place in account.places
    )
    return f"The response averages {', and '.join(clauses)}"


def _spread(account: Account, axis: Axis) -> str:
    wide, narrow = account.places[0], account.places[-1]
    if not wide.mean < 1e6 * narrow.mean:
        return f"The residuals hardly vary {_where(account, axis, narrow, False)}"
    the = "It grows with the mean: the" if account.with_the_mean else "The"
    return (
        f"{the} standardized residuals are "
        f"{_times(wide.mean / narrow.mean)} times as large {_where(account, axis, wide, False)} "
        f"as {_where(account, axis, narrow, True)}"
    )


def _lags(cause: Cause) -> str:
    check = cause.check
    assert check is not None
    lags = [k for k, side in enumerate(check.sides) if side] or [0]
    named = [
        f"{check.y[k]:z.2f} at lag {k + 1}"
        + f" (a correct model gives {usual:.2f})" * bool(abs(usual) >= _NOTABLE_CORRELATION)
        for k in lags[:MOST_NAMED]
        for usual in [check.centre[k]]
    ]
    return f"It is {joined(named)}" + f" ({len(lags)} lags are outside)" * (len(lags) > MOST_NAMED)


def measured(size: Size) -> str:
    """The size and its interval, in the fewest words."""
    decimals = 1 + (size.value < (2 if size.measure == ERRORS else 1))
    form = f".{int(size.high - size.low < 0.05)}%" if size.measure == COVERAGE else f",.{decimals}f"
    value, low, high = (format(each, form) for each in size[1:4])
    unit = {MISFIT: " residual sds", SHIFT: " standard errors", ERRORS: " times"}.get(size.measure)
    return f"{value}{unit or ''} ({low} to {high})"


def consequence(account: Account) -> str:
    """How much it matters, and whether it is harmless."""
    size, cause = account.size, account.cause
    if size is None:
        return ""
    of = "the mean" if size.coefficient is None else size.coefficient
    if size.measure == MISFIT:
        gap = "" if math.isnan(account.gap) else f"{_number(account.gap)}, or "
        text = f"The fit is typically off by {gap}{measured(size)}"
        return text + ": harmless for prediction on the whole" * size.harmless + "."
    if size.measure == SHIFT:
        them = "them" if cause.rows[1:] else "it"
        of = of if size.coefficient is None else f"the coefficient of {of}"
        text = f"Without {them}, {of} moves by {measured(size)}"
        return text + ": harmless for the estimates" * size.harmless + "."
    if size.measure == ERRORS:
        if account.cov_type and size.harmless:
            return (
                f"The fit's {account.cov_type} standard errors allow for this, so it is harmless "
                "for the coefficients, though not for prediction intervals."
            )
        text = f"The standard error of {of} should be {measured(size)} what the fit gives"
        verdict = f": harmless for {'the mean' if size.coefficient is None else 'the slopes'}"
        return text + f"{verdict}, though not for prediction intervals" * size.harmless + "."
    where = " where the variance is largest" * (cause.kind in ("unequal variance", "volatility"))
    text = f"A 95% prediction interval covers {measured(size)}{where}"
    if account.misses:
        text += ", with {:.1%} below it and {:.1%} above".format(*account.misses)
    elif size.harmless:
        text += ": harmless at that level, though not further out"
    if isinstance(account.feature, Heaps) and account.feature.edge:
        return f"{text}. A limit also biases the coefficients."
    if account.slopes_hold is None:
        return f"{text}."
    risk = "safe" if account.slopes_hold else "at risk"
    return f"{text}. Tests of the coefficients are {risk} at this n."
