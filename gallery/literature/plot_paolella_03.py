"""
Which pointwise level gives 5% overall?
=======================================

After figure 3 of Paolella (2015): the chance that a sample leaves a Q-Q band somewhere, against
the level of the band at each point. Read backwards, these curves are the critical values of the
``"qq"`` test.
"""

import matplotlib.pyplot as plt
import numpy as np

import nullbands as nb

rng = np.random.default_rng(0)
overall = np.linspace(0.005, 0.2, 40)

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
for n in (10, 20, 50, 100, 500):
    result = nb.normality_test(rng.normal(size=n), "qq")
    left.plot([result.critical_value(a) for a in overall], overall, label=f"n = {n}")

for n, color in [(20, "C1"), (50, "C2")]:
    result = nb.goodness_of_fit(rng.weibull(2, size=n), "weibull_min", "qq")
    right.plot([result.critical_value(a) for a in overall], overall, color, label=f"n = {n}")

left.set(title="Normal", xlabel="Pointwise level", ylabel="Simultaneous level")
right.set(title="Weibull", xlabel="Pointwise level")
for ax in (left, right):
    ax.axhline(0.05, color="0.3", linewidth=0.8)
    ax.locator_params(nbins=5)
    ax.legend(loc="lower right", fontsize="small")

# %%
# The larger the sample, the smaller the pointwise level must be. The paper draws Weibull curves for
# three shapes, which differ a little at n = 20. One curve serves for all: the logarithm of a
# Weibull variable has a location-scale distribution, so under maximum likelihood the null does not
# depend on the shape.
