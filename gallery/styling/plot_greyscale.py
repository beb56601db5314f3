"""
Will it survive black and white?
================================

Points outside the band differ in marker as well as colour, so the verdict needs no colour.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import nullbands as nb

growth = np.log(macrodata.load_pandas().data["realgdp"]).diff().rename("GDP growth")

with plt.style.context(["grayscale", {"figure.facecolor": "white"}]):
    fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
    nb.fowlkes_plot(growth, ax=left)
    nb.fowlkes_plot(
        growth,
        ax=right,
        color="0.55",
        band_kws={"facecolor": "none", "edgecolor": "black", "linewidth": 0.8},
        outside_kws={"color": "black", "marker": "x", "linewidths": 1},
    )

# %%
# The left panel is matplotlib's ``grayscale`` style with no options. The right one has no shading
# at all, for printers that handle it badly.
