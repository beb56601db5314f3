"""Digit preference and mixed precision: every m-th cell of a grid holds more than its share."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.recording.frequencies import FrequencyTable

_PRIMES = (2, 3, 5, 7)
_MULTIPLES = (*_PRIMES, 4, 6, 8, 10, 12, 15, 16, 20, 25, 30, 50, 60, 100, 1000)
_COARSEST = 1.75  # in standard deviations; heaps further apart are modes
_SUSPECT, _BEYOND_CHANCE = 7.0, 16.0  # deviances; chance passes the second 3 times in 100,000
_FEWEST_HEAPS = 4
_LEAST_EXCESS = 0.03


def preferred(cells: FrequencyTable, step: Floats, finest: float) -> tuple[Ints, Ints]:
    """Each row's m, or 1, and the remainder by m of the cells that it prefers.

    A share p of the values on a grid of step h does the harm of a grid of step p h, and is let
    pass if that is under `finest`. Steps are in standard deviations.
    """
    multiple, phase = np.ones(len(step), dtype=np.intp), np.zeros(len(step), dtype=np.intp)
    whole, counts = cells.values.astype(np.int64), floats(cells.clipped_counts())
    # A preference shows in the prime factors of its m, which clear most rows cheaply.
    rows = np.flatnonzero(_likeliest(whole, counts, step, _PRIMES)[0] > _SUSPECT)
    if rows.size:
        _, m, remainder = _likeliest(whole[rows], counts[rows], step[rows], _MULTIPLES)
        excess = _excess(whole[rows], cells.counts[rows], m[:, None], remainder[:, None])
        matters = (excess > _LEAST_EXCESS) & (excess * m * step[rows] > finest)
        multiple[rows[matters]], phase[rows[matters]] = m[matters], remainder[matters]
    return multiple, phase


def _deviance(on: Floats, total: Floats, m: Ints | int) -> Floats:
    """The evidence that `on` is more than one in `m` of `total`."""
    due = total / m
    both = special.rel_entr(on, due) + special.rel_entr(total - on, total - due)
    return floats(np.where(on > due, 2 * both, 0.0))


def _likeliest(
    cells: Ints, counts: Floats, step: Floats, multiples: tuple[int, ...]
) -> tuple[Floats, Ints, Ints]:
    """The deviance, multiple and remainder of the preference with most evidence."""
    best, total = np.zeros(len(cells)), counts.sum(axis=1)
    multiple, phase = np.ones(len(cells), dtype=np.intp), np.zeros(len(cells), dtype=np.intp)
    for m in multiples:
        if not (rows := np.flatnonzero(m * step <= _COARSEST)).size:
            continue
        bins = cells[rows]
        bins -= m * (bins // m - np.arange(len(rows))[:, None])
        held = np.bincount(bins.ravel(), counts[rows].ravel(), m * len(rows)).reshape(-1, m)
        deviance = _deviance(floats(held.max(axis=1)), total[rows], m)
        better = deviance > best[rows]
        rows = rows[better]
        best[rows], multiple[rows], phase[rows] = deviance[better], m, held[better].argmax(axis=1)
    return best, multiple, phase


def _excess(cells: Ints, counts: Ints, m: Ints, phase: Ints) -> Floats:
    """The share of values that were rounded to the preferred cells, or 0 if it is not rounding.

    Rounding raises a sharp heap at every such cell, all along the row. A heap of zeros, a ceiling
    and a mode do not.
    """
    # Selection are laid end to end, far enough apart that one search serves them all.
    lengths = cells[:, -1] - cells[:, 0] + 2 * m[:, 0] + 1
    keys = cells - cells[:, :1] + (lengths.cumsum() - lengths)[:, None]
    running = np.concatenate([[0], counts.cumsum()])

    def up_to(shift: Ints | int) -> Ints:
        return np.asarray(running[np.searchsorted(keys.ravel(), keys + shift, side="right")])

    def at(shift: Ints | int) -> Ints:
        return up_to(shift) - up_to(shift - 1)

    on: Mask = ((cells - phase) % m == 0) & (counts > 0)
    heap = np.where(on, np.minimum(counts, np.maximum(np.maximum(at(-m), at(m)), 1)), 0)
    heaped = floats(heap.sum(axis=1))
    total = heaped + np.sum(counts, axis=1, where=~on)
    excess = (heaped / total * m[:, 0] - 1) / (m[:, 0] - 1)
    reaches = (m // 2, (m - 1) // 2)  # a cell on the boundary counts half
    around = sum(up_to(reach) - up_to(-reach - 1) for reach in reaches) / 2 - counts
    background = np.maximum(around / (m - 1), (at(-1) + at(1)) / 2)
    raised = on & (heap - background >= excess[:, None] * (around + heap) / 2)
    # Repeated subjects make all counts rough. Cells m apart show how rough, preferred or not.
    bend = (2 * counts - at(-m) - at(m)) ** 2 / np.maximum(4 * counts + at(-m) + at(m), 1)
    bend = np.minimum(bend, np.sort(bend * (counts > 0))[:, -min(4, bend.shape[1]), None])
    dispersion = np.maximum(np.mean(bend, axis=1, where=counts > 0), 1)
    rounding = (
        (_deviance(heaped, total, m[:, 0]) > _BEYOND_CHANCE * dispersion)
        & (raised.sum(axis=1) >= _FEWEST_HEAPS)
        & (np.sum(around + heap, axis=1, where=raised) >= total / 2)
    )
    return floats(np.where(rounding, excess, 0.0))
