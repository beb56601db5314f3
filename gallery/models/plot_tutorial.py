"""
From a failed diagnosis to a figure for the paper
=================================================

Does spending by credit card rise with income? We fit a line, find what is wrong with it, mend it,
and report the check.

Data: 72 card holders, from Greene's *Econometric Analysis*, as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import statsmodels.formula.api as smf
from statsmodels.datasets import ccard

import nullbands as nb

names = {"AVGEXP": "spending", "INCOME": "income", "AGE": "age"}
holders = ccard.load_pandas().data.rename(columns=names)
fit = smf.ols("spending ~ income + age", holders).fit()

# %%
# Is the model right?
# -------------------
# The rows are people, in no order that means anything, so we leave that panel out.

diagnosis = nb.diagnose_model(fit, order=False)
print(diagnosis.summary())

# %%
# Red marks lie outside a band, and one is enough to reject. The frame marks the cause: the errors
# are skewed. The summary says what that puts at risk.
#
# What mends it?
# --------------
# ``remedies`` refits the model with each change that the cause suggests, and diagnoses it.

remedies = diagnosis.remedies()
print(remedies[["change", "pvalue", "passes", "aic"]].round(3))

# %%
# Two models pass. The choice between them is yours: the logarithm models the typical holder, and
# the gamma the mean. Each row holds its formula and its fit.

print(remedies["formula"][0])
mended = remedies["fit"][0]

# %%
# The figure and the sentence
# ---------------------------
# Pass a figure of the journal's width. ``caption`` writes what is drawn and what was found.

figure = plt.figure(figsize=(7, 2.6), layout="constrained")
checked = nb.diagnose_model(mended, order=False, figure=figure)
print(checked.caption())

# %%
# The logarithm was chosen by looking at these data, so this p-value is optimistic. Say so: "The
# residuals of a linear model were skewed, so we took the logarithm of spending, after which a joint
# test of shape, trend and spread found no departure."
