"""
Weibull probability plot: do these lifetimes fit?
=================================================

``dist`` takes any continuous scipy family. Its parameters are fitted to the data and again to
every simulated sample, so the band allows for the fitting.

Data: how long 62 strikes in US manufacturing lasted, from the Bureau of Labor Statistics by way
of Kennan (1985), as statsmodels ships them.
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import strikes

import nullbands as nb

days = strikes.load_pandas().data["duration"]
families = {"Weibull": "weibull_min", "Exponential": "expon", "Lognormal": "lognorm"}

fig, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained", sharey=True)
for ax, (title, dist) in zip(axes, families.items(), strict=True):
    plot = nb.sp_plot(days, dist=dist, ax=ax)
    ax.set_title(title)
    print(title, {name: round(value, 2) for name, value in plot.result.fit_params.items()})

# %%
# The Weibull fits, with a shape ``c`` near 1, and so does the exponential, which is the Weibull of
# shape 1. So few values cannot rule out the lognormal either. The durations are whole days, which
# the null allows for, as the label says.
