"""
A two-sample Q-Q plot: where do they differ?
============================================

:func:`~nullbands.two_sample_plot` draws the quantiles of one sample against those of another. If
both come from one distribution, of any kind, every point stays in the band with probability 95% or
a little more.

Data: the 1996 American National Election Study, as statsmodels ships it. Household income is
recorded in 24 brackets.
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import anes96

import nullbands as nb

voters = anes96.load_pandas().data.rename(columns={"age": "Age", "income": "Income bracket"})
voters["vote"] = voters["vote"].map({0: "Clinton", 1: "Dole"})

fig, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
nb.two_sample_plot(voters, x="Age", groups="vote", ax=axes[0])
nb.two_sample_plot(voters, x="Income bracket", groups="vote", ax=axes[1])
plot = nb.two_sample_plot(voters, x="Income bracket", groups="vote", detrend=True, ax=axes[2])

# %%
# The ages of the two candidates' voters do not differ beyond chance, and their incomes do.
# ``detrend=True`` shows the shift at each quantile: up to seven brackets among the poorer voters,
# and one or none among the richest.
#
# Both variables are full of ties, and a larger marker stands for more voters. The p-values are
# exact all the same. At each end the band is open on one side: a few values beyond the whole of
# the other sample are no surprise.
