"""The lag polynomials of a series before it was rounded, by Whittle's likelihood.

Rounding adds white noise, which biases a fit's lags and leaves its errors autocorrelated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nullbands.core.arrays import TINY, Floats, Ints, floats

_MOST_STEPS, _MOST_HALVINGS = 30, 12
_LEAST_VARIANCE = 0.1  # of the first guess, for grids too coarse to show the innovations
_SETTLED = 1e-3  # a gain in the log likelihood


@dataclass(frozen=True)
class Factor:
    """A lag polynomial, with the lags whose coefficients were fitted."""

    polynomial: Floats
    lags: Ints
    moving_average: bool = False

    def moved(self, change: Floats) -> "Factor":
        polynomial = self.polynomial.copy()
        polynomial[self.lags] += change
        return replace(self, polynomial=polynomial)

    def transfer(self, length: int) -> Floats:
        """Complex, at the positive Fourier frequencies of a series of this length."""
        places = np.arange(len(self.polynomial)) % length
        return np.fft.rfft(np.bincount(places, self.polynomial, length))[1:]  # type: ignore[return-value]

    def invertible(self) -> Floats:
        """The polynomial with the same autocorrelations that one can divide by."""
        roots = np.roots(self.polynomial)  # the reciprocals of those in the lag
        explosive = np.abs(roots) > 1 + 1e-6
        if not explosive.any():
            return self.polynomial
        roots[explosive] = 1 / roots[explosive].conj()
        return floats(np.poly(roots).real)


def before_rounding(
    factors: Sequence[Factor], errors: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """The filter, as numerator and denominator, from standard normal values to unrounded errors.

    `errors` are the fit's, and `noise` is their response to a rounding error of typical size. Both
    are in units of a first guess at the innovations' sd.
    """
    length = len(errors)
    periodogram = np.abs(np.fft.rfft(errors)[1:]) ** 2 / length
    floor = np.abs(np.fft.rfft(noise, length)[1:]) ** 2
    angles = 2 * np.pi * np.arange(1, len(floor) + 1) / length
    signs = [1 if factor.moving_average else -1 for factor in factors]
    ends = np.cumsum([len(factor.lags) for factor in factors], dtype=np.intp)

    def log_gain(polynomials: Sequence[Factor]) -> Floats:
        logs = (np.log(np.abs(each.transfer(length)) ** 2 + TINY) for each in polynomials)
        return floats(sum(sign * log for sign, log in zip(signs, logs, strict=True)))

    fitted_gain = log_gain(factors)

    def judged(polynomials: Sequence[Factor], variance: float) -> tuple[float, Floats]:
        """Minus the log likelihood, and the spectrum of the unrounded errors."""
        own = variance * np.exp(np.clip(log_gain(polynomials) - fitted_gain, -100, 100))
        return float(np.sum(np.log(own + floor) + periodogram / (own + floor))), own

    found, variance = list(factors), 1.0
    loss, own = judged(found, variance)
    for _ in range(_MOST_STEPS):  # of Fisher's scoring
        slopes = [
            2 * sign * (np.exp(-1j * lag * angles) / transfer).real
            for sign, each in zip(signs, found, strict=True)
            for transfer in [each.transfer(length) + TINY**0.25]
            for lag in each.lags
        ]
        design = np.column_stack([*slopes, np.ones(len(floor))]) * (own / (own + floor))[:, None]
        step = np.linalg.lstsq(design, periodogram / (own + floor) - 1, rcond=None)[0]
        step /= max(np.abs(step).max(), 1)
        for _ in range(_MOST_HALVINGS):
            *changes, growth = np.split(step, ends)
            moved = [each.moved(change) for each, change in zip(found, changes, strict=True)]
            scaled = max(variance * np.exp(growth.item()), _LEAST_VARIANCE)
            trial = judged(moved, scaled)
            if trial[0] < loss:
                break
            step /= 2
        else:
            break
        gain, found, variance, (loss, own) = loss - trial[0], moved, scaled, trial
        if gain < _SETTLED:
            break
    return _ratio(factors, found, variance)


def _ratio(
    fitted: Sequence[Factor], found: Sequence[Factor], variance: float
) -> tuple[Floats, Floats]:
    above, below = np.array([np.sqrt(variance)]), np.ones(1)
    for old, new in zip(fitted, found, strict=True):
        top, bottom = (new, old) if old.moving_average else (old, new)
        above, below = np.convolve(above, _stable(top)), np.convolve(below, _stable(bottom))
    return above, below


def _stable(factor: Factor) -> Floats:
    """Invertible, with the same gain at every frequency."""
    polynomial = factor.invertible()
    return floats(polynomial * np.linalg.norm(factor.polynomial) / np.linalg.norm(polynomial))
