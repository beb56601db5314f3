"""
Does my ANOVA meet its assumption?
==================================

A one-way analysis of variance assumes normal errors around each group's mean, not a normal
response. ``groups`` removes the means and calibrates the band for that layout.

Data: the ratio of optical densities at 280 and 315 nm in Italian wines of three cultivars, by
M. Forina and others, from the UCI Machine Learning Repository, as scikit-learn ships them.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine

import nullbands as nb

wines = load_wine(as_frame=True).frame.rename(columns={"od280/od315_of_diluted_wines": "OD ratio"})

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.msp_plot(data=wines, x="OD ratio", ax=left)
nb.msp_plot(data=wines, x="OD ratio", groups="target", resolution=None, ax=right)
left.set_title("The response, pooled")
right.set_title("Around each cultivar's mean")

# %%
# The pooled values are rejected because the cultivars have different means. Their errors show no
# departure. The null gives all groups one variance, so unequal variances can also cause a
# rejection; to test each group alone, see :doc:`../many/plot_facets`.
