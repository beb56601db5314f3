"""
How do I restyle one part?
==========================

A plot keeps its artists under stable names, so anything that matplotlib can change, you can.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import nullbands as nb

investment = macrodata.load_pandas().data["realinv"]
investment.index = pd.period_range("1959Q1", periods=len(investment), freq="Q")
growth = (100 * np.log(investment).diff()).rename("Investment growth (%)")

fig, ax = plt.subplots(figsize=(7, 4.8), layout="constrained")
plot = nb.qq_plot(growth, ax=ax)

plot.points_.set(color="0.35", label="Quarter")
plot.outside_points_.set(color="darkorange", label="Outside the band")
plot.bands_[0].set(facecolor="teal", label="Simultaneous 95% band")
plot.reference_.set(linestyle="--", color="teal")
plot.text_.set(fontstyle="italic")
ax.legend(loc="lower right", frameon=False)

for quarter, point in plot.to_frame().nsmallest(2, "value").iterrows():
    ax.annotate(quarter, (point.x, point.y), xytext=(7, -4), textcoords="offset points")

# %%
# The same properties can be given when drawing: extra keywords style the points, and
# ``outside_kws``, ``band_kws`` and ``line_kws`` the rest.
