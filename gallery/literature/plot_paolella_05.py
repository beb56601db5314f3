"""
Why lay the S-P plot flat?
==========================

After figure 5 of Paolella (2015): 1,000 Cauchy values against a fitted Cauchy distribution, in
Michael's diagonal form and in the horizontal one. The dashes are the paper's band, pointwise at
1%. The shading is the simultaneous 99% band.
"""

import matplotlib.pyplot as plt
import numpy as np

import nullbands as nb

x = np.random.default_rng(0).standard_cauchy(1000)
options = {"dist": "cauchy", "confidence": 0.99, "pointwise": True}

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
nb.sp_plot(x, ax=left, horizontal=False, **options)
plot = nb.sp_plot(x, ax=right, **options)

# %%
# The stabilizing transformation tames even Cauchy tails. But on the diagonal nearly all of the
# panel is empty, and only the flat form shows how close each point comes to the edge. This sample
# is truly Cauchy and stays in the simultaneous band, yet it crosses the pointwise one.
