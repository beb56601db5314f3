"""
What does a verdict look like?
==============================

With every point inside the band, the test does not reject. With any point outside, it does, and
you see where. For a model, the figure also names the cause.

This script draws the figure of the README. Run it in ``docs/_static`` to renew that file. Data:
Engel's Belgian households of 1857, as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
import statsmodels.formula.api as smf
from statsmodels.datasets import engel

import nullbands as nb

households = engel.load_pandas().data
fig = plt.figure(figsize=(10.5, 6.2), layout="constrained")
samples, model = fig.subfigures(2, height_ratios=(1, 1.15), hspace=0.05)

left, right = samples.subplots(1, 2)
nb.msp_plot(np.random.default_rng(0).normal(size=80), ax=left)
nb.msp_plot(households["income"], ax=right)
left.set_title("A normal sample stays inside", loc="left")
right.set_title("Incomes leave the band", loc="left")

nb.diagnose_model(smf.ols("foodexp ~ income", households).fit(), order=False, figure=model)
fig.savefig("headline.png", dpi=110)
