"""Choose the fit for a family, run it over the rows, and mark the failures."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from nullbands.core.arrays import CACHE_VALUES, Floats, Mask, floats, slices
from nullbands.core.fitting import closed_form, gamma, gumbel, log_families, logistic, student
from nullbands.core.fitting.general import fit_general
from nullbands.core.fitting.one_by_one import brings_own_fit, fit_with_scipy
from nullbands.core.fitting.parameters import (
    is_admissible,
    is_circular,
    known_values,
    starting_rows,
)
from nullbands.core.fitting.von_mises import fit_von_mises

# Takes finite sorted rows, then each parameter's known value or None. Returns one column a
# parameter, NaN where a row failed; the columns of known parameters are ignored.
Fitter: TypeAlias = Callable[..., tuple[Floats, ...]]

# Keyed by exact type: a pickled copy of a family matches, a subclass with its own density does not.
_FITTERS: dict[type, Fitter] = {
    type(stats.norm): closed_form.fit_normal,
    type(stats.expon): closed_form.fit_exponential,
    type(stats.uniform): closed_form.fit_uniform,
    type(stats.laplace): closed_form.fit_laplace,
    type(stats.gumbel_l): gumbel.fit_gumbel_left,
    type(stats.gumbel_r): gumbel.fit_gumbel_right,
    type(stats.logistic): logistic.fit_logistic,
    type(stats.cauchy): student.fit_cauchy,
    type(stats.t): student.fit_student,
}
_FITTERS_WITH_KNOWN_LOC: dict[type, Fitter] = {
    type(stats.lognorm): log_families.fit_lognormal,
    type(stats.weibull_min): log_families.fit_weibull,
    type(stats.gamma): gamma.fit_gamma,
}


def is_vectorised(family: Any, known: Mapping[str, float]) -> bool:
    """Whether `fit_samples` fits all rows at once, and not one at a time through scipy.

    Examples
    --------
    >>> from scipy import stats
    >>> is_vectorised(stats.gamma, {})
    True
    """
    return own_fitter(family, known_values(family, known)) is not None or not brings_own_fit(family)


def fit_samples(
    family: Any, samples: Floats, known: Mapping[str, float], start: Floats | None = None
) -> tuple[Floats, Mask]:
    """Fit a family to each row by maximum likelihood.

    Parameters
    ----------
    family : scipy.stats.rv_continuous
        The family, not frozen.
    samples : ndarray, shape (m, n)
        One sample a row, each sorted ascending. It is not modified.
    known : mapping
        Values of the parameters that are not to be fitted, by name.
    start : ndarray of shape (k,) or (m, k), optional
        Where to start from: for replicates, the parameters that they were drawn from.

    Returns
    -------
    params : ndarray, shape (m, k)
        Parameters in the order of `parameter_names`, the known ones included.
    ok : ndarray of bool, shape (m,)
        False where the fit did not converge, gave invalid parameters or left data outside the
        support. Such a row of `params` is NaN; it raises no error and no warning.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> params, ok = fit_samples(stats.expon, np.array([[1.0, 2, 6], [-1, 2, 6]]), {"loc": 0})
    >>> params.tolist(), ok.tolist()
    ([[0.0, 3.0], [nan, nan]], [True, False])
    """
    values = known_values(family, known)
    samples = floats(samples)
    if samples.ndim != 2 or samples.shape[1] == 0:
        raise ValueError(f"samples must have shape (m, n) with n >= 1; got {samples.shape}")
    fitter = own_fitter(family, values)
    if fitter is None and brings_own_fit(family):
        fitter = partial(fit_with_scipy, family)
    guess = None if start is None else starting_rows(start, values, len(samples))
    finite = np.isfinite(samples[:, 0]) & np.isfinite(samples[:, -1])  # NaN sorts last
    usable = samples if finite.all() else samples[finite]
    fitted = np.empty((len(usable), len(values)))
    params = np.full((len(samples), len(values)), np.nan)
    with np.errstate(all="ignore"):
        if fitter is None:
            fitted = fit_general(family, usable, values, None if guess is None else guess[finite])
        else:
            for block in slices(len(usable), CACHE_VALUES // samples.shape[1]):
                for index, column in enumerate(fitter(usable[block], *values)):
                    fitted[block, index] = column if values[index] is None else values[index]
        params[finite] = fitted
        ok = is_admissible(family, samples, params)
    ok &= np.isfinite(params[:, [value is None for value in values]]).all(axis=1)
    params[~ok] = np.nan
    return params, ok


def own_fitter(family: Any, values: list[float | None]) -> Fitter | None:
    """The fit written for this case, if any. Each is at least five times as fast as the search."""
    if None not in values:
        return _fit_nothing
    if is_circular(family) and values[-1] is not None:
        return fit_von_mises
    if type(family) is type(stats.loguniform) and None not in values[-2:]:
        return closed_form.fit_log_uniform
    if values[-2] is not None and type(family) in _FITTERS_WITH_KNOWN_LOC:
        return _FITTERS_WITH_KNOWN_LOC[type(family)]
    return _FITTERS.get(type(family))


def _fit_nothing(samples: Floats, *values: float) -> tuple[Floats, ...]:
    return tuple(np.full(len(samples), value) for value in values)
