"""
Q-Q plot of held-out predictions
================================

A frozen distribution with array parameters gives each row a distribution of its own. That checks
any model that predicts one, on rows that it was not fitted to.

Data: yearly visits to a doctor in the RAND Health Insurance Experiment, as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import statsmodels.api as sm
from scipy import stats

import nullbands as nb

people = sm.datasets.randhie.load_pandas().data.sample(frac=1, random_state=0)
visits, features = people["mdvis"], sm.add_constant(people.drop(columns="mdvis"))
held_out, training = slice(500), slice(500, None)

poisson = sm.Poisson(visits.iloc[training], features.iloc[training]).fit(disp=False)
spread = sm.NegativeBinomial(visits.iloc[training], features.iloc[training]).fit(
    method="newton", disp=False
)
size, means = 1 / spread.params["alpha"], spread.predict(features.iloc[held_out])
predictions = {
    "Poisson regression": stats.poisson(poisson.predict(features.iloc[held_out])),
    "Negative binomial regression": stats.nbinom(size, size / (size + means)),
}

fig, axes = plt.subplots(1, 2, figsize=(8.5, 3.8), layout="constrained")
for ax, (title, dist) in zip(axes, predictions.items(), strict=True):
    nb.qq_plot(visits.iloc[held_out], dist=dist, n_resamples=1999, ax=ax)
    ax.set_title(title)

# %%
# The residuals are not rescaled, so a slope above 1 means that the predictions are too sure of
# themselves, as the Poisson's are.
