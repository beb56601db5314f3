"""
Residuals against fitted values: the trend plot
===============================================

:func:`~nullbands.trend_plot` tests the smooth curve through the residuals, not the points.
``against`` takes any column, in the model or left out of it.

Data: the progress of diabetes in 442 patients, from Efron et al. (2004), as scikit-learn ships it.
"""

import matplotlib.pyplot as plt
import statsmodels.formula.api as smf
from sklearn.datasets import load_diabetes

import nullbands as nb

patients = load_diabetes(as_frame=True, scaled=False).frame
patients = patients.rename(columns={"target": "progress", "s5": "triglycerides"})

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, terms in zip(axes, ["bmi", "bmi + triglycerides"], strict=True):
    nb.trend_plot(smf.ols(f"progress ~ {terms}", patients).fit(), against="triglycerides", ax=ax)
    ax.set_title(f"progress ~ {terms}")

# %%
# On the left the model misses a variable. Once it is in, the band narrows at both ends, because
# the fit has removed any straight line.
