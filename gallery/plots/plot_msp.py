"""
MSP plot: how strong is the evidence?
=====================================

:func:`~nullbands.msp_plot` transforms the probabilities so that all points vary about equally.
Its band then has constant width, and the statistic is simply the height of the furthest point.
Nested bands show which levels that point passes; the first in the list gives the verdict.

Data: US quarterly series, 1959 to 2009, from FRED (Federal Reserve Bank of St. Louis), compiled
by Skipper Seabold for statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import nullbands as nb

growth = np.log(macrodata.load_pandas().data["realgdp"]).diff().rename("GDP growth")

fig, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
plot = nb.msp_plot(growth, ax=ax, confidence=[0.95, 0.8, 0.99])
print(plot.result)

# %%
# A few points pass the 95% band and none the 99% band, so p lies between 0.01 and 0.05. A point
# above the line is larger than the fitted normal distribution expects at its rank. The wave, low
# at the far left and falling steeply through the centre, is the mark of a sharp peak with long
# tails.
