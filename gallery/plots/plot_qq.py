"""
Q-Q plot with a confidence band: is that bend real?
===================================================

The band of :func:`~nullbands.qq_plot` holds *every* point of a normal sample with probability
95%, although the mean and variance are estimated. So one point outside is enough.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import nullbands as nb

investment = macrodata.load_pandas().data["realinv"]
growth = (100 * np.log(investment).diff()).rename("Investment growth (%)")

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
nb.qq_plot(growth, ax=left)
plot = nb.qq_plot(growth, ax=right, detrend=True)

# %%
# The three worst quarters lie below the band: investment falls further than a normal distribution
# allows. ``detrend=True`` subtracts the line, which gives the crowded middle more room. The
# first quarter has no growth rate, and is left out.
#
# The band assumes independent observations. For a series with strong memory, see
# :doc:`../models/plot_autoregression`.
