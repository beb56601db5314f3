"""
What does a verdict look like?
==============================

With every point inside the band, the test does not reject. With any point outside, it does, and
you see where the sample departs. The picture and the p-value cannot disagree.

This script draws the figure of the README. Run it in ``docs/_static`` to renew that file.
"""

import matplotlib.pyplot as plt
import numpy as np

import nullbands as nb

rng = np.random.default_rng(0)
normal, skewed = rng.normal(size=80), rng.gamma(3, size=80)

fig, axes = plt.subplots(1, 3, figsize=(10.5, 3.5), layout="constrained")
nb.qq_plot(normal, ax=axes[0])
nb.qq_plot(skewed, ax=axes[1])
nb.sp_plot(skewed, ax=axes[2])
titles = ["A normal sample stays inside", "A skewed sample leaves", "The same test, laid flat"]
for ax, title in zip(axes, titles, strict=True):
    ax.set_title(title, loc="left", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
fig.savefig("headline.png", dpi=130)

# %%
# The last two panels draw one test in different coordinates, so they mark the same observations
# and give the same p-value.
