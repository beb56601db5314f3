"""Size and power of `CalibrationPlot`, beside the tests of Hosmer-Lemeshow and Spiegelhalter.

`python -m tests.validation.predictions`. Each set of predictions is calibrated once, and all its
samples of outcomes are judged by that band.
"""

import numpy as np
from scipy import stats
from scipy.special import expit, logit

from nullbands import CalibrationPlot
from nullbands.core.diagnosis.reliability import _Curves

PREDICTIONS = {
    "logits N(-1, 1.2²)": lambda rng, n: expit(rng.normal(-1, 1.2, n)),
    "uniform": lambda rng, n: rng.uniform(0.02, 0.98, n),
    "rare events, 1%": lambda rng, n: expit(rng.normal(-5, 1, n)),
    "three values": lambda rng, n: rng.choice([0.1, 0.3, 0.7], n),
    "two rare values": lambda rng, n: rng.choice([0.01, 0.04], n),
    "near 0 and 1": lambda rng, n: expit(rng.normal(0, 6, n)),
}
FAULTS = {
    "slope 0.8": lambda p: expit(0.8 * logit(p)),
    "slope 1.25": lambda p: expit(1.25 * logit(p)),
    "shift 0.2": lambda p: expit(logit(p) + 0.2),
    "shift -0.2": lambda p: expit(logit(p) - 0.2),
    "bow up": lambda p: expit(logit(p) + 0.15 * (stats.zscore(logit(p)) ** 2 - 1)),
    "bow down": lambda p: expit(logit(p) - 0.15 * (stats.zscore(logit(p)) ** 2 - 1)),
    "two waves": lambda p: expit(logit(p) + 0.35 * np.sin(4 * np.pi * p)),
    "three waves": lambda p: expit(logit(p) + 0.35 * np.sin(6 * np.pi * p)),
}


def ours(chances, rng):
    """A function that says which samples of outcomes are rejected."""
    test = CalibrationPlot(rng.random(len(chances)) < chances, chances, rng=rng, workers=1)._test
    (panel,), (calibration,) = test.panels, test.result._calibrations
    sums = np.eye(len(panel.sizes))[panel.bins]
    return lambda y: (
        calibration.pvalue(test._envelope.excursion(_Curves([panel])(y @ sums))) <= 0.05
    )


def hosmer_lemeshow(y, chances):
    """With ten degrees of freedom, since nothing was fitted."""
    tenths = np.eye(10)[np.argsort(np.argsort(chances)) * 10 // len(chances)]
    expected = chances @ tenths
    squares = (y @ tenths - expected) ** 2 / (expected * (1 - expected / tenths.sum(axis=0)))
    return squares.sum(axis=1) > stats.chi2.isf(0.05, 10)


def spiegelhalter(y, chances):
    weights = 1 - 2 * chances
    z = (y - chances) @ weights / np.sqrt(weights**2 @ (chances * (1 - chances)))
    return np.abs(z) > stats.norm.isf(0.025)


def rates(name, n, truths, designs, samples, seed=23):
    """For each truth, the rejection rates of the three tests."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(designs):
        chances = PREDICTIONS[name](rng, n)
        rejects = ours(chances, rng)
        for truth in truths:
            y = 1.0 * (rng.random((samples, n)) < truth(chances))
            found.append([rejects(y), hosmer_lemeshow(y, chances), spiegelhalter(y, chances)])
    return np.reshape(found, (designs, len(truths), 3, samples)).mean(axis=(0, 3))


if __name__ == "__main__":
    np.set_printoptions(precision=3, floatmode="fixed")
    for name in PREDICTIONS:
        for n in (100, 1000):
            print(f"size, {name}, n = {n}:", rates(name, n, [lambda p: p], 5, 4000)[0])
    for name in list(PREDICTIONS)[:2]:
        powers = rates(name, 1000, list(FAULTS.values()), 4, 500)
        for fault, power in zip([*FAULTS, "mean"], [*powers, powers.mean(axis=0)], strict=True):
            print(f"power, {name}, {fault}:", power)
