"""
Q-Q plot of counts: Poisson or negative binomial?
=================================================

With a discrete ``dist`` each distinct count is one point, larger where it is more common.

Data: how often "may" occurs in 262 passages by James Madison, from Mosteller and Wallace's study
of the Federalist papers, as R's package vcd has them.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import nullbands as nb

may = pd.Series(np.repeat(range(7), [156, 63, 29, 8, 4, 1, 1]), name='Uses of "may"')

fig, axes = plt.subplots(1, 2, figsize=(8.5, 3.8), layout="constrained", sharey=True)
for ax, (title, dist) in zip(
    axes, {"Poisson": "poisson", "Negative binomial": "nbinom"}.items(), strict=True
):
    plot = nb.qq_plot(may, dist=dist, ax=ax)
    ax.set_title(title)
    print(title, {name: round(value, 2) for name, value in plot.result.fit_params.items()})

# %%
# The word comes in bursts: the points rise more steeply than the Poisson's line. The negative
# binomial, a Poisson whose rate varies between passages, fits.
