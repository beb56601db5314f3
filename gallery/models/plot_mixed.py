"""
Q-Q plots of a mixed model's residuals and random effects
=========================================================

A mixed model assumes normal errors and normal random effects. A fitted ``MixedLM`` is tested by its
standardized conditional residuals, or with ``effect`` by a random effect's predictions.

Data: the yearly investment, market value and capital of 11 US firms, 1935 to 1954, by Y. Grunfeld,
as reconstructed by C. Kleiber and A. Zeileis and as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
import statsmodels.formula.api as smf
from statsmodels.datasets import grunfeld

import nullbands as nb

firms = grunfeld.load_pandas().data
logs = firms.assign(**np.log(firms[["invest", "value", "capital"]]))
in_dollars = smf.mixedlm("invest ~ value + capital", firms, groups="firm").fit()
in_logs = smf.mixedlm("invest ~ value + capital", logs, groups="firm").fit()

fig, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained")
nb.qq_plot(in_dollars, ax=axes[0])
nb.qq_plot(in_logs, ax=axes[1])
nb.qq_plot(in_logs, effect="firm", ax=axes[2])
axes[0].set_title("In dollars")
axes[1].set_title("In logarithms")
axes[2].set_title("The firms' intercepts, in logarithms")

# %%
# In dollars, large firms have large errors, and the residuals have very long tails. Logarithms
# mend that. The intercepts pass too, but with 11 firms the band is wide, and only a gross departure
# would leave it.
