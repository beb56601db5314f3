"""A library's maximum-likelihood fit as a model of the engine, which must agree with it."""

from nullbands.core.messages import UnusableSample, warn
from nullbands.core.models.likelihood.model import LikelihoodModel
from nullbands.core.readers.agreement import check_same_likelihood
from nullbands.core.recording.base import Record

_SHORT = 0.1  # of the log-likelihood's maximum: nearly half a standard error away


def check_maximum(
    kind: str, model: LikelihoodModel, record: Record, theirs: float, go_on: str
) -> None:
    """The library's log-likelihood must be ours at its coefficients, and should be the maximum."""
    check_same_likelihood(kind, model.given_log_likelihood(record), theirs, go_on)
    params, found = model.fit(record)
    if not found[0]:
        raise UnusableSample(f"This {kind} {model.why_unfitted(record)}.")
    if (ours := params["_log_likelihood"].item()) > theirs + _SHORT:
        warn(
            f"This {kind} fit stopped {ours - theirs:.3g} short of the maximum of its "
            f"log-likelihood, {ours:.2f}, whatever its 'converged' says. The maximum is tested, "
            f"and your coefficients are not those. {go_on}"
        )
