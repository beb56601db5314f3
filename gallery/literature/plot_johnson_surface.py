"""
Where is a test blind?
======================

After figures 2 to 5 of Doornik and Hansen (1994): power over the skewness-kurtosis plane. Each
sample has 50 rows of three independent variables. Two are normal, and the third has the Johnson
distribution with that skewness and kurtosis.
"""

import matplotlib.pyplot as plt

import nullbands as nb

tests = ["doornik_hansen", "mardia", "mudholkar", "shapiro_wilk"]
surface = nb.power_surface(tests, n=50, normal_variables=2, n_resamples=1000)

fig, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained", sharex=True, sharey=True)
for ax, test in zip(axes.flat, tests[:3], strict=False):
    nb.power_plot(surface[surface["test"] == test], ax=ax)
pair = surface[surface["test"].isin(["doornik_hansen", "shapiro_wilk"])]
ax = nb.power_plot(pair, relative_to="doornik_hansen", ax=axes[1, 1])

# %%
# The normal distribution lies at skewness 0 and kurtosis 3, where power equals the level. No
# distribution lies in the lower right corner. The Doornik-Hansen test gains power in every
# direction, Mardia's is weak against short tails, and Mudholkar's is weak nearly everywhere. The
# last panel is a difference: Shapiro-Wilk is ahead for short tails, and behind for long ones.
