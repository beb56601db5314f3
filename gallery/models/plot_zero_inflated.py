"""
From Poisson to the model that passes
=====================================

Each summary says what to fit next, and each next fit can be checked.

Data: roots on 270 apple shoots, grown with 8 or 16 hours of light a day, from Ridout, Hinde and
Demétrio (1998), as R's agridat ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm

import nullbands as nb

short_days = np.repeat(range(18), [2, 3, 6, 7, 13, 12, 14, 17, 21, 14, 13, 10, 2, 2, 3, 0, 0, 1])
long_days = np.repeat(range(13), [62, 7, 7, 8, 8, 6, 10, 4, 2, 7, 4, 2, 3])
roots = pd.Series(np.r_[short_days, long_days], name="roots")
light = sm.add_constant(pd.Series(np.repeat([0, 1], [140, 130]), name="long days"))

models = {
    "Poisson": sm.Poisson(roots, light),
    "Negative binomial": sm.NegativeBinomial(roots, light),
    "Zero-inflated Poisson": sm.ZeroInflatedPoisson(roots, light, light),
    "Zero-inflated NB1": sm.ZeroInflatedNegativeBinomialP(roots, light, light, p=1),
}
fig, axes = plt.subplots(2, 2, figsize=(8, 7), layout="constrained", sharex=True, sharey=True)
for ax, (title, model) in zip(axes.flat, models.items(), strict=True):
    fit = model.fit(maxiter=200, disp=False)
    nb.qq_plot(fit, ax=ax)
    ax.set_title(title)
    print(title, nb.ModelDiagnosis(fit, order=False).summary(), sep="\n", end="\n\n")
