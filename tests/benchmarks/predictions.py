"""A calibration plot of a million predictions, beside scikit-learn's, which has no band."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import expit
from sklearn.calibration import CalibrationDisplay

from nullbands import calibration_plot
from tests.benchmarks.draws import seconds
from tests.benchmarks.timing import duration


def main():
    rng = np.random.default_rng(0)
    chances = expit(rng.normal(-1, 1.2, 1_000_000))
    y, (left, right) = rng.random(len(chances)) < chances, Figure().subplots(2)
    ours = seconds(lambda: calibration_plot(y, chances, ax=left, workers=1))
    theirs = seconds(lambda: CalibrationDisplay.from_predictions(y, chances, ax=right))
    print(f"{duration(ours)} (goal 2 s), {ours / theirs:.1f} times scikit-learn's")
