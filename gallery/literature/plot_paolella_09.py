"""
What is the null distribution of MSP?
=====================================

After figure 9 of Paolella (2015): the density of n times the MSP statistic in normal samples, with
the skew normal distributions that the paper fits to it.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import nullbands as nb

rng = np.random.default_rng(0)
published = {10: stats.skewnorm(2.6031, 0.6988, 0.3783), 50: stats.skewnorm(2.7962, 2.2282, 1.0378)}

fig, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for ax, (n, fit) in zip(axes, published.items(), strict=True):
    result = nb.normality_test(rng.normal(size=(n, 100_000)))
    grid = np.linspace(*fit.ppf([1e-4, 1 - 1e-4]), 101)
    ax.hist(n * result.statistic, grid, density=True, alpha=0.35, label="Simulated")
    ax.plot(grid, fit.pdf(grid), color="black", linewidth=1, label="Skew normal")
    ax.axvline(n * result.critical_value(0.05)[0], color="C3", linestyle="--", label="5% cut-off")
    ax.set(title=f"n = {n}", xlabel="n T", ylabel="Density")
legend = ax.legend(frameon=False)

# %%
# The fit is close. nullbands takes its p-values from tables of simulated quantiles, which reach
# beyond the paper's range of 10 to 500 observations; the dashed cut-offs come from those.
