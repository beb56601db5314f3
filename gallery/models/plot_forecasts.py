"""
MSP plot of forecasts: are they calibrated?
===========================================

If each outcome comes from its forecast distribution, the forecast probabilities of the outcomes
(their PIT values) are uniform. A frozen scipy distribution tests that with nothing fitted.

The outcomes here are simulated, and two of the three forecasters are wrong by construction.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import nullbands as nb

rng = np.random.default_rng(0)
signal = rng.normal(size=300)
outcome = rng.normal(signal, 1)
forecasts = {
    "Calibrated": stats.norm(signal, 1),
    "Overconfident": stats.norm(signal, 0.7),
    "Too low": stats.norm(signal - 0.3, 1),
}

fig, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained", sharey=True)
for ax, (title, forecast) in zip(axes, forecasts.items(), strict=True):
    nb.msp_plot(forecast.cdf(outcome), dist=stats.uniform(), ax=ax)
    ax.set_title(title)

# %%
# Forecasts that are too narrow tilt the curve, because outcomes fall in both tails too often. A
# bias lifts or lowers all of it.
