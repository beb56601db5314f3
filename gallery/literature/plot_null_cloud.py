"""
Why is the region a circle?
===========================

After figure 1 of Desgagné and Lafaye de Micheaux (2018) and figure 1 of Doornik and Hansen (1994):
5,000 normal samples of size 20, each a grey point. The large point is the worked example of
section 6 of Desgagné and Lafaye de Micheaux.
"""

import matplotlib.pyplot as plt

import nullbands as nb

x = [0.2, 0.5, 1.1, 1.4, 1.6, 1.6, 1.7, 1.7, 1.7, 1.8]
x += [1.9, 2.0, 2.0, 2.1, 2.1, 2.1, 2.7, 3.2, 4.0, 4.6]

fig, axes = plt.subplots(1, 3, figsize=(11.5, 4.2), layout="constrained")
for ax, test in zip(axes, ["apd", "doornik_hansen", "jarque_bera"], strict=True):
    nb.skew_kurt_plot(x, test=test, cloud=5000, resolution=None, ax=ax)

# %%
# The APD scores form a round cloud, like two independent standard normal variables, so a circle
# suits them. Raw skewness and kurtosis, on the right, are far from that. Each region is calibrated
# to hold 95% of its cloud, whatever the shape. As in the paper, the example is taken as continuous
# (``resolution=None``).
