"""
Q-Q plot of a Poisson regression: is it overdispersed?
======================================================

Pass the fitted model. Each count becomes a quantile residual, which is standard normal if the model
is right, and the band comes from refitting the model to counts simulated from it.

Data: counts of breast cancer in 301 counties, with the population of each, from Rice's
*Mathematical Statistics and Data Analysis*, as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import statsmodels.formula.api as smf
from statsmodels.datasets import cancer

import nullbands as nb

counties = cancer.load_pandas().data
models = {"Poisson": smf.poisson, "Negative binomial": smf.negativebinomial}

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
for ax, (title, model) in zip(axes, models.items(), strict=True):
    fit = model("cancer ~ 1", counties, exposure=counties["population"]).fit(disp=0)
    nb.qq_plot(fit, ax=ax)
    ax.set_title(title)

# %%
# The Poisson residuals rise more steeply than the band: the counties differ by more than one
# common rate allows. The negative binomial lets the rate vary between counties, and it fits.
