"""
Why not the usual pointwise band?
=================================

A pointwise 95% band holds each point 95% of the time. But you look at all of the points, and ask
whether *any* is outside. Here are twelve normal samples, with the pointwise envelope dashed and
the simultaneous band shaded. Circles mark points that cross the dashes.
"""

import matplotlib.pyplot as plt
import numpy as np

import nullbands as nb

rng = np.random.default_rng(0)

fig, axes = plt.subplots(3, 4, figsize=(10, 6), layout="constrained", sharex=True, sharey=True)
for ax in axes.flat:
    plot = nb.sp_plot(rng.normal(size=1000), ax=ax, pointwise=True, annotate=False, s=3)
    lower, upper = (guide.get_ydata() for guide in plot.guides_)
    crossed = (plot.y < lower) | (plot.y > upper)
    ax.scatter(plot.x[crossed], plot.y[crossed], s=50, facecolor="none", edgecolor="C1")
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[])

# %%
# The statistic of the ``"qq"`` test is the smallest pointwise p-value in the sample, so it tells
# how often this happens.

sizes = [10, 20, 50, 100, 200, 500, 1000, 2000]
results = [nb.normality_test(rng.normal(size=(n, 2000)), "qq") for n in sizes]

fig, ax = plt.subplots(figsize=(7, 4), layout="constrained")
ax.plot(sizes, [np.mean(r.statistic < 0.05) for r in results], "s--", c="C1", label="Pointwise")
ax.plot(sizes, [np.mean(r.reject(0.05)) for r in results], "o-", c="C0", label="Simultaneous")
ax.axhline(0.05, color="0.3", linewidth=0.8)
ax.set(xscale="log", xlabel="Sample size", ylabel="Normal samples that leave the 95% band")
ax.yaxis.set_major_formatter("{x:.0%}")
legend = ax.legend(frameon=False)

# %%
# The pointwise band is wrong in both directions. In small samples it is too wide, since the fitted
# mean and variance pull the line towards the data. In large ones it is too narrow, since there are
# so many chances to cross it. The simultaneous band is left 5% of the time at every size.
