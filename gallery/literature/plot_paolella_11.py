"""
Fowlkes or MSP for a mixture?
=============================

After figure 11 of Paolella (2015): both plots with their 90%, 95% and 99% bands, for 100 normal
values and for 100 from the paper's mixture, which resembles daily financial returns.
"""

import matplotlib.pyplot as plt
import numpy as np

import nullbands as nb

rng = np.random.default_rng(0)
mixture = nb.distributions.normal_mixture([0.4, 0.6], [-0.1, 0], [3, 1])
samples = {"Normal": rng.normal(size=100), "Mixture": mixture.rvs(100, random_state=rng)}

fig, axes = plt.subplots(2, 2, figsize=(9, 7.5), layout="constrained")
for row, (name, x) in zip(axes, samples.items(), strict=True):
    for ax, draw in zip(row, [nb.fowlkes_plot, nb.msp_plot], strict=True):
        draw(x, ax=ax, confidence=[0.95, 0.9, 0.99])
        ax.set_title(name)

# %%
# Both plots pass the normal sample and reject the mixture. One sample says little about which test
# is better, so count their rejections in many. Against this mixture they are about equal.

many = mixture.rvs((100, 5000), random_state=rng)
for test in ("fowlkes", "msp"):
    print(f"{test}: {nb.normality_test(many, test).reject().mean():.0%} rejected at 5%")
