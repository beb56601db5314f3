"""
A Q-Q plot on log axes, for a long tail
=======================================

On plain axes, a few large values push all the others into a corner. ``log=True`` spreads them out.
The test is the same, and so are the points that it marks.

Data: the populations of 301 counties, from Rice's *Mathematical Statistics and Data Analysis*, as
statsmodels ships them.
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import cancer

import nullbands as nb

population = cancer.load_pandas().data["population"]

fig, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
nb.qq_plot(population, dist="gamma", ax=axes[0])
nb.qq_plot(population, dist="gamma", log=True, ax=axes[1])
nb.qq_plot(population, dist="lognorm", log=True, ax=axes[2])
for ax, title in zip(axes, ["Gamma", "Gamma, log axes", "Lognormal, log axes"], strict=True):
    ax.set_title(title)

# %%
# Only the log axes show where the gamma fails most: the smallest counties are several times as
# large as it expects. The lognormal is not rejected.
