"""
Residual plot of a regression: are the errors normal?
=====================================================

Pass the fitted model, not its residuals. Residuals are correlated and differ in variance, so
nullbands studentizes them and simulates the band through your own design matrix.

Data: income and food expenditure of 235 Belgian households in 1857, from Koenker and Bassett
(1982), as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
import statsmodels.formula.api as smf
from statsmodels.datasets import engel

import nullbands as nb

households = engel.load_pandas().data
models = {
    "In francs": smf.ols("foodexp ~ income", households).fit(),
    "In logarithms": smf.ols("foodexp ~ income", np.log(households)).fit(),
}

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, (title, model) in zip(axes, models.items(), strict=True):
    nb.qq_plot(model, ax=ax)
    ax.set_title(title)

# %%
# In francs the residuals have very long tails, as they do when the spread grows with income.
# In logarithms they bend a little, but no more than normal errors can: nothing leaves the band.
