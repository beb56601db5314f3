"""
Skewness-kurtosis plot: is it the skew or the tails?
====================================================

:func:`~nullbands.skew_kurt_plot` reduces each sample to one point. Its direction from the centre
names the departure, and a point outside the region rejects. Each column of a table gets a point.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import nullbands as nb

names = {"realgdp": "GDP", "realinv": "Investment", "realgovt": "Government", "realdpi": "Income"}
levels = macrodata.load_pandas().data[list(names)].rename(columns=names)
growth = np.log(levels).diff()

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.8), layout="constrained")
nb.skew_kurt_plot(growth, ax=left)
plot = nb.skew_kurt_plot(growth, ax=right, test="jarque_bera", landmarks=True)

# %%
# Growth in government spending is compatible with normality. The other three have long tails, and
# investment leans to the left as well. The default test, on the left, uses two z-scores that are
# close to independent, so its region is a circle. ``"jarque_bera"`` uses raw skewness and
# kurtosis, which lets you compare the data with familiar families.
