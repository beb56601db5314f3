"""
Q-Q plot of censored lifetimes
==============================

``event`` is true where a death was seen, and false where the patient was still alive. Deaths are
points, at their Kaplan-Meier positions. Censored times are the ticks along the foot.

Data: days that 69 patients of the Stanford heart transplant programme survived, from Miller
(1976), as statsmodels ships them.
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import heart

import nullbands as nb

patients = heart.load_pandas().data.rename(columns={"survival": "Days", "censors": "died"})
families = {"Exponential": "expon", "Weibull": "weibull_min", "Lognormal": "lognorm"}

fig, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained", sharey=True)
for ax, (title, dist) in zip(axes, families.items(), strict=True):
    plot = nb.qq_plot("Days", data=patients, event="died", dist=dist, log=True, ax=ax)
    ax.set_title(title)
    print(title, {name: round(value, 2) for name, value in plot.result.fit_params.items()})

# %%
# None of the three fits. The flat stretch is a wave of deaths between the sixth and the tenth week
# after the operation, which no smooth curve of risk follows.
