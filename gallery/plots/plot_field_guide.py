"""
How to read a Q-Q plot: what each departure looks like
======================================================

A field guide: five departures from normality, each in four views. The samples are idealized, 200
evenly spaced quantiles of each distribution, so that you see the shape without noise.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import nullbands as nb

t = (np.arange(200) + 0.5) / 200
half = stats.norm.ppf((np.arange(100) + 0.5) / 100)
samples = {
    "Right skew": stats.gamma(4).ppf(t),
    "Long tails": stats.t(2.5).ppf(t),
    "Short tails": stats.uniform.ppf(t),
    "Mixture": np.r_[half - 2, half + 2],
    "One outlier": np.r_[stats.norm.ppf(t)[:-1], 6],
}
views = {
    "Q-Q": nb.qq_plot,
    "MSP": nb.msp_plot,
    "Fowlkes": nb.fowlkes_plot,
    "Skewness-kurtosis": nb.skew_kurt_plot,
}

fig, axes = plt.subplots(5, 4, figsize=(9, 9.5), layout="constrained")
for row, (departure, x) in zip(axes, samples.items(), strict=True):
    for ax, draw in zip(row, views.values(), strict=True):
        draw(x, ax=ax, annotate=False)
        ax.set(xlabel="", ylabel="", xticks=[], yticks=[])
    row[0].set_ylabel(departure, fontsize="large")
for ax, view in zip(axes[0], views, strict=True):
    ax.set_title(view)

# %%
# ===========  ====================  ===================================  =================
# Departure    Q-Q                   MSP and Fowlkes                      Skewness-kurtosis
# ===========  ====================  ===================================  =================
# Right skew   curves upwards        a valley; left skew gives a hill     right
# Long tails   steep at both ends    falls through the centre             up
# Short tails  flat at both ends     rises through the centre             down
# Mixture      a step in the middle  a steep rise between two falls       down
# One outlier  one point far off     a gentle wave, inside the band       up, to its side
# ===========  ====================  ===================================  =================
#
# The last row matters when you choose a plot. Probabilities end at 0 and 1, so the MSP and Fowlkes
# tests barely notice how far out a single value lies. The Q-Q test and the diagram do.
