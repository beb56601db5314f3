"""
Is the variance constant? The spread (scale-location) plot
==========================================================

:func:`~nullbands.spread_plot` tests the curve of the residuals' mean size.

Data: income and food expenditure of 235 Belgian households in 1857, from Koenker and Bassett
(1982), as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
import statsmodels.formula.api as smf
from statsmodels.datasets import engel

import nullbands as nb

households = engel.load_pandas().data

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
tables = {"In francs": households, "In logarithms": np.log(households)}
for ax, (title, table) in zip(axes, tables.items(), strict=True):
    nb.spread_plot(smf.ols("foodexp ~ income", table).fit(), ax=ax)
    ax.set_title(title)
