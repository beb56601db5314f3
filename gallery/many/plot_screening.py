"""
P-value plot: which of 2,000 series are not normal?
===================================================

One call tests every column. About 5% of normal columns are rejected by chance, so first ask
whether the p-values as a whole are uniform. :func:`~nullbands.pvalue_plot` tests that.

The series are simulated: all normal at first, then with long tails in one series out of twenty.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import nullbands as nb

rng = np.random.default_rng(0)
clean = rng.normal(size=(250, 2000))
mixed = clean.copy()
mixed[:, :100] = rng.standard_t(4, size=(250, 100))

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
for ax, title, series in zip(axes, ["All normal", "5% long-tailed"], [clean, mixed], strict=True):
    result = nb.normality_test(series, "apd")
    nb.pvalue_plot(result, ax=ax)
    ax.set_title(title)

# %%
# Points below the band mean too many small p-values. To name the series, control the false
# discovery rate:

found = np.flatnonzero(stats.false_discovery_control(result.pvalue) <= 0.05)
print(f"{len(found)} series found, of which {np.sum(found < 100)} truly have long tails")
