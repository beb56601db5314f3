"""
What if my model is a time series?
==================================

Give ``simulate`` a function that draws from your fitted model, refits it, and returns the
residuals. The band is then calibrated for whatever the fitting does to them. Here the model is a
second-order autoregression with normal innovations.

Data: yearly sunspot numbers, 1700 to 2008, from the National Geophysical Data Center, as
statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal
from statsmodels.datasets import sunspots

import nullbands as nb

BURN_IN = 200


def fit(y):
    """The coefficients and residuals of an AR(2) model with a constant."""
    X = np.column_stack([np.ones(len(y) - 2), y[1:-1], y[:-2]])
    coefficients = np.linalg.solve(X.T @ X, X.T @ y[2:])
    return coefficients, y[2:] - X @ coefficients


def plot_innovations(y, ax):
    (constant, phi1, phi2), residuals = fit(y)

    def simulate(rng, size):
        shocks = rng.normal(constant, residuals.std(), size=(size, BURN_IN + len(y)))
        paths = signal.lfilter([1], [1, -phi1, -phi2], shocks)[:, BURN_IN:]
        return np.array([fit(path)[1] for path in paths])

    nb.qq_plot(residuals, simulate=simulate, ax=ax)
    ax.set_ylabel("Residual")


counts = sunspots.load_pandas().data["SUNACTIVITY"].to_numpy()

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
plot_innovations(counts, left)
plot_innovations(np.sqrt(counts), right)
left.set_title("Sunspot numbers")
right.set_title("Their square roots")

# %%
# On the raw scale the residuals are skewed to the right. After taking square roots they stay
# inside the band, though not by much. ``simulate`` must return one row for each sample, as long as
# the residuals that you test.
