"""
Does it follow my theme?
========================

Colours, fonts and sizes come from rcParams, so seaborn's themes and matplotlib's styles apply,
dark ones included. nullbands changes no setting itself.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from statsmodels.datasets import macrodata

import nullbands as nb

growth = np.log(macrodata.load_pandas().data["realgdp"]).diff().rename("GDP growth")

fig = plt.figure(figsize=(9, 7), layout="constrained")
themes = [("darkgrid", "deep"), ("whitegrid", "colorblind"), ("ticks", "Dark2"), ("dark", "muted")]
for position, (style, palette) in enumerate(themes, start=1):
    with sns.axes_style(style), sns.color_palette(palette):
        ax = fig.add_subplot(2, 2, position, title=f"{style}, {palette}")
        nb.msp_plot(growth, ax=ax)

# %%
# For slides, a dark style with larger type:

with plt.style.context("dark_background"), sns.plotting_context("talk"):
    fig, ax = plt.subplots(figsize=(9, 5), layout="constrained")
    nb.msp_plot(growth, ax=ax)
