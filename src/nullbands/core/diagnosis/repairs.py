"""For each kind of fault, how it is taken out of the residuals, and the likelihood that gains."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.diagnosis.bins import Bins, reined_in
from nullbands.core.diagnosis.heights import sizes
from nullbands.core.diagnosis.local import Along, AmongGroups, Product
from nullbands.core.diagnosis.peeled import Peeled, inverse_gram
from nullbands.core.diagnosis.serial import Lags, Timeline
from nullbands.core.statistics.probes import Probe

_PARAMETER = 1.5  # the log likelihood that each must gain
_MOST_INDICATORS = 12
_MOST_VALUES = 4e6  # of a flexible curve's terms
_UNMASKED_FROM = 5000  # so many rows are not drawn far by a few


class Repair(NamedTuple):
    gain: float
    apply: Callable[[Peeled], Peeled]
    effect: Floats | None = None  # as in `Cause`


def best_repair(probe: Probe, peeled: Peeled, centre: Floats) -> Repair | None:
    """Of the fault that the probe looks for. `centre` holds its usual values under the null."""
    with np.errstate(all="ignore"):
        found = (each for each in _repairs(probe, peeled, centre) if np.isfinite(each.gain))
        return max(found, key=lambda repair: repair.gain, default=None)


def _repairs(probe: Probe, peeled: Peeled, centre: Floats) -> Iterator[Repair]:
    if isinstance(probe, Product):
        first, second = (np.nan_to_num(each - np.nanmean(each)) for each in probe.factors)
        yield _terms(peeled, floats([first * second]), 1)
    elif isinstance(probe, Lags):
        line = probe.line
        yield from (
            _volatility(peeled, line) if probe.heights is sizes else _ar(peeled, line, centre)
        )
    elif isinstance(probe, Along | AmongGroups):
        bins = probe.bins
        many = not bins.smooth and len(bins.x) > _MOST_INDICATORS
        if probe.heights is sizes and many:
            yield _group_variances(peeled, bins)
        elif probe.heights is sizes:
            yield from (_variance(peeled, terms) for terms in _bases(bins, (3, 6)))
        elif isinstance(probe, AmongGroups) or (many and probe.kind != "bias"):
            weights = probe.weights if isinstance(probe, AmongGroups) else np.ones(len(bins.codes))
            yield _random_effects(peeled, bins, weights)
        elif probe.kind == "bias":
            ones = np.ones((1, len(bins.codes)))
            yield _terms(peeled, ones, 1)
            if probe.fitted:
                both = np.vstack([ones, next(_bases(bins, ()))])
                yield _terms(peeled, np.vstack([both, both / peeled.maps[0](ones)]), 2)
        else:
            for terms in _bases(bins, (3, 6, 12, 24)):
                yield _terms(peeled, np.vstack([np.ones(len(bins.codes)), terms]), len(terms) - 1)


def _bases(bins: Bins, waves: tuple[int, ...]) -> Iterator[Floats]:
    """Ever more flexible functions of the axis: a line, simple bends, and waves on its ranks."""
    values, count = bins.axis.values, len(bins.x)
    if not bins.axis.levels:
        line = np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))
        yield line[None]
        yield floats([line, line**2])
        if np.nanmin(values) > 0 and np.nanmax(values) > 2 * np.nanmin(values):
            yield floats([line, np.nan_to_num(np.log(values))])
    if not bins.smooth:
        yield floats(bins.codes == np.arange(1, count)[:, None])
        return
    ranks = np.interp(values, bins.x, (bins.counts.cumsum() - bins.counts / 2) / bins.counts.sum())
    waves = tuple(wave for wave in waves if wave * len(values) <= _MOST_VALUES) or (1,)
    cosines = np.nan_to_num(np.cos(np.pi * ranks * np.arange(1.0, max(waves) + 1)[:, None]))
    yield floats([reined_in(cosines[0]), line])
    for wave in waves:
        if wave < min(count - 2, bins.counts.sum() / 5):
            yield np.vstack([line, line**2, cosines[:wave]])


def _terms(peeled: Peeled, terms: Floats, parameters: int) -> Repair:
    after = peeled.with_terms(terms)
    gain = after.likelihood - peeled.likelihood - _PARAMETER * max(parameters, 1)
    return Repair(gain, partial(Peeled.with_terms, terms=terms), peeled.values[0] - after.values[0])


def _random_effects(peeled: Peeled, bins: Bins, weights: Floats) -> Repair:
    """Each group has a normal coefficient of its own for `weights`."""
    weights = weights * peeled.used * (bins.codes >= 0)
    values, n = peeled.values[0], peeled.used.sum()
    sums, masses = bins.adder @ (weights * values), bins.adder @ weights**2 + TINY
    ratios = np.geomspace(0.02, 1e3, 40)[:, None] * masses / masses.mean()
    left = 1 - (ratios / (1 + ratios)) @ (sums**2 / masses) / np.sum(values[peeled.used] ** 2)
    gains = -n / 2 * np.log(left) - np.log1p(ratios).sum(axis=1) / 2
    ratio = ratios[gains.argmax()]

    def whitened(rows: Floats) -> Floats:
        taken = (bins.adder @ (rows * weights).T).T * (1 - (1 + ratio) ** -0.5) / masses
        return floats(rows - taken[:, bins.codes] * weights)

    effect = (sums / masses * ratio / (1 + ratio))[bins.codes] * weights
    return Repair(gains.max() - _PARAMETER, partial(Peeled.filtered, step=whitened), effect)


def _scaled(peeled: Peeled, variances: Floats, parameters: float) -> Repair:
    squares, used = peeled.squares[peeled.used], variances[peeled.used]
    size = np.mean(squares / used)
    gain = len(used) / 2 * np.log(squares.mean() / size) - np.log(used).sum() / 2
    sds = np.sqrt(variances / used.mean())
    return Repair(gain - _PARAMETER * parameters, partial(Peeled.divided, sds=sds), sds)


def _variance(peeled: Peeled, terms: Floats) -> Repair:
    """Its logarithm is linear in the terms, by Fisher's scoring with bounded steps."""
    design, squares = np.vstack([np.ones(terms.shape[1]), terms]), peeled.squares
    logs = np.full(len(squares), np.log(squares[peeled.used].mean()))
    used = design * peeled.used
    inverse = inverse_gram(used)
    for _ in range(12):
        step = inverse @ (used @ (squares * np.exp(-logs) - 1)) @ design
        logs += step / max(farthest := np.abs(step).max(), 1)
        if farthest < 0.02:
            break
    return _scaled(peeled, np.exp(logs), 1.5 * len(terms) - 0.5)  # squares have long tails


def _group_variances(peeled: Peeled, bins: Bins) -> Repair:
    """They have an inverse gamma distribution, whose shape is fitted."""
    squares = peeled.squares * peeled.used / peeled.squares[peeled.used].mean()
    sums, counts = bins.adder @ squares / 2, bins.adder @ floats(peeled.used) / 2
    shapes = np.geomspace(0.3, 100, 15)[:, None]
    typical = np.exp(np.log((sums + 1) / (counts + 1)).mean())
    logs = special.gammaln(shapes + counts) - special.gammaln(shapes) + sums
    logs += shapes * np.log(shapes * typical) - (shapes + counts) * np.log(shapes * typical + sums)
    shape = shapes[logs.sum(axis=1).argmax()]
    variances = np.append((shape * typical + sums) / (shape + counts), 1)[bins.codes]
    return _scaled(peeled, variances, 0)._replace(gain=logs.sum(axis=1).max() - _PARAMETER)


def _volatility(peeled: Peeled, line: Timeline) -> Iterator[Repair]:
    """The variance follows a running mean of past squares, as in a GARCH(1, 1)."""
    squares = np.where(peeled.used, peeled.squares / peeled.squares[peeled.used].mean(), 1)
    series = line.laid_out(squares[line.rows] - 1)
    for memory in (0.0, 0.5, 0.8, 0.93):
        past = np.zeros(len(squares))
        past[line.rows] = signal.lfilter([0, 1 - memory], [1, -memory], series)[line.slots]
        yield from (_scaled(peeled, 1 + weight * past, 2) for weight in (0.25, 0.5, 0.75, 0.9))


def _ar(peeled: Peeled, line: Timeline, usual: Floats) -> Iterator[Repair]:
    """By Yule and Walker's equations, on the first lags and on the one that departs most."""
    present = line.laid_out(np.ones(len(line.rows)))
    pairs = floats([present[lag:] @ present[:-lag] for lag in range(1, line.lags + 1)])
    seen = line.autocorrelations(peeled.values[:1] * peeled.used, line.lags)[0]
    # A fit that leaves a negative correlation by itself shrinks a real one too.
    filled = len(line.rows) / np.maximum(pairs, 1)
    excess = (seen - usual) * filled / np.clip(1 + usual * filled, 0.5, 1)
    correlations = np.r_[1, np.clip(excess, -0.99, 0.99)]
    worst = int(np.abs(seen - usual).argmax()) + 1
    for chosen in {(1,), (1, 2), (1, 2, 3, 4), (worst,), (1, worst, worst + 1)}:
        lags = np.unique(np.minimum(chosen, line.lags))
        weights = np.linalg.pinv(correlations[np.abs(lags - lags[:, None])]) @ correlations[lags]
        left = 1 - weights @ correlations[lags]
        gain = (
            -pairs[lags - 1].mean() / 2 * np.log(left) - _PARAMETER * len(lags) - np.log(lags[-1])
        )
        step = partial(_whitened, line, lags.tolist(), weights, left)
        yield Repair(gain, partial(Peeled.filtered, step=step))


def _whitened(
    line: Timeline, lags: list[int], weights: Floats, left: float, rows: Floats
) -> Floats:
    series, present = line.laid_out(rows[:, line.rows]), line.laid_out(np.ones(len(line.rows)))
    innovations, first = series.copy(), lags[0]
    for lag, weight in zip(lags, weights, strict=True):
        innovations[:, lag:] -= weight * series[:, :-lag]
    follows = np.r_[np.zeros(first), present[:-first]] > 0
    whitened = rows.copy()
    whitened[:, line.rows] = np.where(follows, innovations / np.sqrt(left), series)[:, line.slots]
    return whitened


def outliers(peeled: Peeled) -> Repair | None:
    """A few rows are set aside, and the fit is made without them. `effect` is 1 for each.

    Rows that hide each other by their leverage are found from a start that leaves them out.
    """
    n = len(peeled.used)
    most = min(int(np.clip(n // 100, 4, 10)), n // 6, (n - len(peeled.design)) // 4)
    if most < 1 or (n > _UNMASKED_FROM and peeled.squares.max() < 25 * peeled.squares.mean()):
        return None
    leverage = np.sum(inverse_gram(peeled.design) @ peeled.design * peeled.design, axis=0)
    best = None
    for far in (np.abs(peeled.values[1]), leverage):
        for _ in range(3):
            suspects = np.argpartition(-far, most)[:most]
            far = np.abs(peeled.on_rows(~np.isin(np.arange(n), suspects)).values[1])
        suspects = np.argsort(-far)[:most]
        for count in range(1, most + 1):
            used = ~np.isin(np.arange(n), suspects[:count])
            after = peeled.on_rows(used)
            squares, distances = after.squares, after.values[1, ~used]
            if squares[~used].min() < 9 * (variance := squares[used].mean()):
                continue
            # Any rows may be the outliers, and their distances of any order of magnitude.
            scales = np.log(4 * np.abs(distances))
            cost = scales.sum() + math.log(math.comb(max(n, 50), count))
            if count > 1 and leverage[~used].min() >= np.median(leverage):
                # Or they are a kind of their own: neighbours in the design, with one shift.
                nearby = _neighbours(peeled.design, ~used)
                scatter = np.sum((distances - distances.mean()) ** 2) / variance
                alike = scales.mean() + (scatter + (count - 1) * np.log(2 * np.pi * variance)) / 2
                cost = min(cost, alike + math.log(n * math.comb(nearby, count)))
            gain = _normal(squares[used]) - _normal(peeled.squares) - cost
            if best is None or gain > best.gain:
                best = Repair(gain, partial(Peeled.on_rows, used=used), floats(~used))
    return best


def _neighbours(design: Floats, chosen: Mask) -> int:
    """How many rows lie as near to the middle of the chosen ones as one of these does."""
    offsets = design - design[:, chosen].mean(axis=1, keepdims=True)
    distances = np.sum(inverse_gram(design) @ offsets * offsets, axis=0)
    return int(np.sum(distances <= distances[chosen].max()))


def _normal(squares: Floats) -> float:
    return float(-len(squares) / 2 * (np.log(2 * np.pi * squares.mean() + 1e-16) + 1))
