"""Our fit must be the user's: a test of any other would say nothing of theirs."""

import numpy as np

from nullbands.core.arrays import Floats

_NEGLIGIBLE = 0.01  # a squared distance between two fits, in standard errors
_LIKELIHOOD_SLACK = 0.05
_REFIT = (
    "Pass the result of a plain .fit(), with a larger maxiter, another method or rescaled data."
)


def is_same_fit(ours: Floats, theirs: Floats, sd: Floats | float) -> bool:
    """By their fitted means, in units of each observation's sd."""
    with np.errstate(all="ignore"):
        gaps = ours - theirs
        distance = np.sum((gaps / sd) ** 2, where=gaps != 0)
    return bool(distance <= _NEGLIGIBLE + 1e-6 * gaps.size)


def check_same_fit(
    kind: str, ours: Floats, theirs: Floats, sd: Floats | float, way_out: str = ""
) -> None:
    if not is_same_fit(ours, theirs, sd):
        raise another_fit(kind, way_out)


def check_same_likelihood(kind: str, ours: float, theirs: float, way_out: str = "") -> None:
    """By their log-likelihoods, with the same constants."""
    if not abs(ours - theirs) <= _LIKELIHOOD_SLACK + 1e-8 * abs(ours):
        raise another_fit(kind, way_out)


def another_fit(kind: str, way_out: str = "") -> TypeError:
    return TypeError(
        f"This {kind} fit is not at the maximum of its likelihood: it is penalized or constrained, "
        f"or did not converge, so refitting it would test another model. {way_out or _REFIT}"
    )
