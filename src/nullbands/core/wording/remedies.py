"""Remedies in words."""

from collections.abc import Sequence

from nullbands.core.diagnosis.remedies import Remedy
from nullbands.core.readers.recipe import Change
from nullbands.core.wording.caption import joined

_OF_THE_RESPONSE = {"log1p": "log of 1 plus", "root": "square root of"}
_CHANGES = {
    "term": "a term in {}",
    "log": "log of {}",
    "square": "square of {}",
    "spline": "spline in {}",
    "interaction": "interaction of {} and {}",
    "scale": "a scale that depends on {}",
    "intercept": "random intercept for {}",
    "slope": "random slope in {}",
}
_WEIGHTS = {
    "levels": "weights for each level of {}",
    "power": "weights of {} to the power {:g}",
    "exponential": "weights of exp({1:g} * {0})",
}
_EXPLORATORY = "A model chosen in this way is exploratory, and its p-values are optimistic."


def change_in_words(change: Change, response: object) -> str:
    kind, how = change.kind, change.how
    if kind == "response":
        return f"{_OF_THE_RESPONSE.get(how, f'{how} of')} {response or 'the response'}"
    if kind == "family":
        return "gamma family, log link" if how == "gamma" else f"{how} family"
    if kind == "autoregression":
        return f"autoregressive errors of order {how}"
    if kind == "weights":
        return _WEIGHTS[str(how[0])].format((*change.columns, "the fitted value")[0], how[1])
    return _CHANGES[kind].format(*change.columns)


def what_is_left(remedy: Remedy) -> str:
    return "; ".join(
        cause.kind + (f" by {joined(map(str, cause.columns))}" if cause.columns else "")
        for cause in remedy.assessment.causes
    )


def note(rejected: bool, remedies: Sequence[Remedy]) -> str:
    if not rejected:
        return "The model passes, so there is nothing to mend."
    if not remedies:
        return "No remedy passes: none of the changes that can be refitted suits these causes."
    if not remedies[0].assessment.reject:
        return _EXPLORATORY
    return f"No remedy passes. The best still shows: {what_is_left(remedies[0])}. {_EXPLORATORY}"
