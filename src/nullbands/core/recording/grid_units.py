"""A grid's step and origin in the units of the recording, as the round numbers that they are."""

import numpy as np

from nullbands.core.arrays import EPS, Floats, Mask, floats
from nullbands.core.recording.lattices import fit_line

# Leading digits: round ones, common fractions, an inch, a foot, a pound, a degree Fahrenheit.
_ROUND = (1, 1.25, 2, 2.5, 5, 10)
_FAMILIAR = np.array([*_ROUND, 10 / 3, 10 / 6, 100 / 12, 2.54, 3.048, 4.5359237, 50 / 9])
_SINGLE_EPS = float(np.finfo(np.float32).eps)


def measure(
    values: Floats, position: Floats, on: Mask, width: float | None = None
) -> tuple[Floats, Floats]:
    """The width, unless it is given, and the origin of the grid that has the values `on` it."""
    ends = on.argmax(axis=1), on.shape[1] - 1 - on[:, ::-1].argmax(axis=1)
    (low, first), (high, last) = (
        (values[np.arange(len(on)), end], position[np.arange(len(on)), end]) for end in ends
    )
    rough = (high - low) / (last - first)
    # The digits that the values lack, in steps. Residuals of a few values may not show it.
    single = (values == values.astype(np.float32)).all(axis=1) & (rough != np.rint(rough))
    noise = np.where(single, _SINGLE_EPS, 8 * EPS) * np.maximum(-low, high) / rough
    slope, error, misses = fit_line(position, (values - low[:, None]) / rough[:, None], on)
    if width is None:
        widths = _tidy(slope * rough, (4 * error + noise / (last - first) + 8 * EPS) * rough)
    else:
        widths = np.full(len(on), width)
    start = np.mean(values / widths[:, None] - position, axis=1, where=on)
    halves = np.rint(2 * start) / 2
    slack = np.abs(misses).max(axis=1) + 4 * noise + 1e-9
    return widths, np.where(np.abs(start - halves) <= slack, halves, start) * widths + 0.0


def _tidy(width: Floats, error: Floats) -> Floats:
    """A familiar number within `error` of each width, or else the one with the fewest digits."""
    exponent = np.floor(np.log10(width))
    leading, slack = width / 10**exponent, error / 10**exponent
    tidy = leading
    for decimals in range(9, -1, -1):
        rounded = np.round(leading, decimals)
        tidy = np.where(np.abs(rounded - leading) <= slack, rounded, tidy)
    familiar = _FAMILIAR[np.abs(_FAMILIAR - leading[:, None]).argmin(axis=1)]
    tidy = np.where(np.abs(familiar - leading) <= slack, familiar, tidy)
    # Only parsing gives the float nearest to a decimal. Selection mostly share their width.
    distinct, index = np.unique(tidy * 10**exponent, return_inverse=True)
    return floats([float(f"{each:.15g}") for each in distinct])[index]
