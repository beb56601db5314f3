"""
Q-Q plot of a time series model's errors
========================================

Pass a fitted ``AutoReg``, ``ARIMA`` or ``SARIMAX``. Its standardized one-step errors are tested,
without the start-up values, and every simulated series is refitted. Here the model is a
second-order autoregression with normal innovations.

Data: yearly sunspot numbers, 1700 to 2008, from the National Geophysical Data Center, as
statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import sunspots
from statsmodels.tsa.ar_model import AutoReg

import nullbands as nb

counts = sunspots.load_pandas().data["SUNACTIVITY"].rename("sunspots")

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
nb.qq_plot(AutoReg(counts, lags=2).fit(), ax=left)
nb.qq_plot(AutoReg(np.sqrt(counts).rename("their root"), lags=2).fit(), ax=right)
left.set_title("Sunspot numbers")
right.set_title("Their square roots")

# %%
# On the raw scale the errors are skewed to the right. After taking square roots they stay inside
# the band, though not by much. To test the values of a series, and not a model's errors, use
# ``dependence="ar"``; see :doc:`../../mixed-and-series`.
