"""
How do I make a figure for a journal?
=====================================

Make the figure at its printed size, set the fonts in rcParams, and save it as PDF. Markers, lines
and text follow those settings, and everything stays vector.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import nullbands as nb

growth = 100 * np.log(macrodata.load_pandas().data["realcons"]).diff().rename("Growth (%)")
journal = {
    "font.family": "STIXGeneral",
    "font.size": 9,
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
}

with plt.rc_context(journal):
    fig, axes = plt.subplots(1, 3, figsize=(7.1, 2.5), layout="constrained")  # 180 mm wide
    qq = nb.qq_plot(growth, ax=axes[0], annotate=False)
    nb.sp_plot(growth, ax=axes[1], annotate=False)
    shape = nb.skew_kurt_plot(growth, ax=axes[2], annotate=False)
    for ax, letter in zip(axes, "abc", strict=True):
        ax.set_title(f"({letter})", loc="left", fontweight="bold")
    fig.savefig("consumption.pdf")

# %%
# ``annotate=False`` leaves the numbers to the caption, which the plots can fill in:

print(
    f"Quarterly growth of US consumption (n = {qq.n}). Shaded: 95% acceptance regions\n"
    "under normality, with mean and variance estimated. Diamonds lie outside.\n"
    f"(a, b) Q-Q test, p = {qq.pvalue:.2g}. (c) APD test, p = {shape.pvalue:.2g}."
)
