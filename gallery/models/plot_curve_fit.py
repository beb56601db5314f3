"""
A model of scipy's curve_fit
============================

Any function that fits a response can be checked. Data: Engel's (1857) households, from statsmodels.
"""

from scipy import optimize, stats
from statsmodels.datasets import engel

import nullbands as nb

households = engel.load_pandas().data
income = households["income"].to_numpy()


def power_law(food):
    (a, b), _ = optimize.curve_fit(lambda x, a, b: a * x**b, income, food, p0=(2, 0.8))
    fitted = a * income**b
    return stats.norm(fitted, (food - fitted).std(ddof=2))


print(nb.diagnose_model(households["foodexp"], refit=power_law, order=False).summary())
