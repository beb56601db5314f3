"""
Q-Q plots of gamma and inverse Gaussian regressions
===================================================

Three GLMs with the same log link differ in how the spread grows with the mean, and in how skewed
the response is. Their quantile residuals are all on one scale.

Data: monthly credit-card spending of 72 card holders, from Greene's *Econometric Analysis*, as
statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
import statsmodels.formula.api as smf
from statsmodels.datasets import ccard
from statsmodels.genmod import families

import nullbands as nb

holders = ccard.load_pandas().data
holders = holders.assign(spending=holders["AVGEXP"], log_income=np.log(holders["INCOME"]))
candidates = {
    "Normal": families.Gaussian,
    "Gamma": families.Gamma,
    "Inverse Gaussian": families.InverseGaussian,
}

fig, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained", sharey=True)
for ax, (title, family) in zip(axes, candidates.items(), strict=True):
    fit = smf.glm("spending ~ log_income", holders, family=family(families.links.Log())).fit()
    nb.qq_plot(fit, ax=ax)
    ax.set_title(title)

# %%
# The normal model cannot explain the largest sums, nor the inverse Gaussian the smallest. The
# gamma leaves nothing outside its band.
