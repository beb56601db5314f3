"""What is common to densities that stretch one shape by a different width on each side of 0."""

from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import EPS, Floats, floats
from nullbands.distributions.sampling import RandomSource, Size


class TwoPiece(stats.rv_continuous):  # type: ignore[misc]
    """The distribution of -left R or right R, with odds left : right, for a radius R >= 0.

    A subclass gives the two widths and describes R, whose density must fall from its peak at 0.
    Each of those methods ends with the shape parameters.
    """

    def _widths(self, *shapes: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _log_kernel(self, radius: Floats, *shapes: Floats) -> Floats:
        """Log of the density of R relative to its peak."""
        raise NotImplementedError

    def _log_area(self, *shapes: Floats) -> Floats:
        """Log of the integral of the kernel."""
        raise NotImplementedError

    def _radius_sf(self, radius: Floats, *shapes: Floats) -> Floats:
        raise NotImplementedError

    def _radius_isf(self, tail: Floats, *shapes: Floats) -> Floats:
        raise NotImplementedError

    def _radius_moment(self, order: int, *shapes: Floats) -> Floats:
        raise NotImplementedError

    def _draw_reach(self, size: Size, source: RandomSource, *shapes: Floats) -> Floats:
        """Draw S such that R is uniform between 0 and S."""
        raise NotImplementedError

    def _logpdf(self, x: Floats, *shapes: Floats) -> Floats:
        left, right = self._widths(*shapes)
        with np.errstate(over="ignore", divide="ignore"):
            log_kernel = self._log_kernel(np.abs(x) / np.where(x < 0, left, right), *shapes)
        return floats(log_kernel - self._log_area(*shapes) - np.log(left + right))

    def _pdf(self, x: Floats, *shapes: Floats) -> Floats:
        return floats(np.exp(self._logpdf(x, *shapes)))

    def _cdf(self, x: Floats, *shapes: Floats) -> Floats:
        left, right = self._widths(*shapes)
        return self._mass_below(x, left, right, shapes)

    def _sf(self, x: Floats, *shapes: Floats) -> Floats:
        left, right = self._widths(*shapes)
        return self._mass_below(-x, right, left, shapes)

    def _ppf(self, q: Floats, *shapes: Floats) -> Floats:
        left, right = self._widths(*shapes)
        return self._quantile(q, left, right, shapes)

    def _isf(self, q: Floats, *shapes: Floats) -> Floats:
        left, right = self._widths(*shapes)
        return -self._quantile(q, right, left, shapes)

    def _munp(self, order: int, *shapes: Floats) -> Floats:
        left, right = self._widths(*shapes)
        moment = self._radius_moment(order, *shapes)
        sides = (right ** (order + 1) - (-left) ** (order + 1)) / (left + right)
        # A divergent odd moment is inf - inf.
        return floats(sides * np.where(np.isinf(moment) & (order % 2 == 1), np.nan, moment))

    def _rvs(self, *shapes: Floats, size: Any = None, random_state: Any = None) -> Floats:
        left, right = self._widths(*shapes)
        position = (left + right) * random_state.random(size) - left
        with np.errstate(over="ignore"):
            return floats(position * self._draw_reach(size, random_state, *shapes))

    def _mass_below(
        self, x: Floats, left: Floats, right: Floats, shapes: tuple[Floats, ...]
    ) -> Floats:
        width = np.where(x < 0, left, right)
        with np.errstate(over="ignore", divide="ignore"):
            radius = np.abs(x) / width
            on_plateau = 1 - radius * np.exp(-self._log_area(*shapes))
            tail = np.where(
                self._is_flat(radius, shapes), on_plateau, self._radius_sf(radius, *shapes)
            )
        beyond = tail * width / (left + right)
        return floats(np.where(x < 0, beyond, 1 - beyond))

    def _quantile(
        self, q: Floats, left: Floats, right: Floats, shapes: tuple[Floats, ...]
    ) -> Floats:
        negative = q * (left + right) < left
        tail = np.minimum(np.where(negative, q / left, (1 - q) / right) * (left + right), 1)
        with np.errstate(over="ignore", divide="ignore"):
            on_plateau = (1 - tail) * np.exp(self._log_area(*shapes))
            radius = np.where(
                self._is_flat(on_plateau, shapes), on_plateau, self._radius_isf(tail, *shapes)
            )
            return floats(np.where(negative, -left, right) * radius)

    def _is_flat(self, radius: Floats, shapes: tuple[Floats, ...]) -> Any:
        """Where the density still equals its peak: there a high power of R would underflow."""
        return self._log_kernel(radius, *shapes) > -EPS
