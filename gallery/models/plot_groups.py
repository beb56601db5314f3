"""
Residual plot of an ANOVA: are the errors normal?
=================================================

A one-way analysis of variance assumes normal errors around each group's mean, not a normal
response. ``groups`` removes the means and calibrates the band for that layout. With
``equal_var=False`` each group also has its own variance, as in Welch's test.

Data: the hue of Italian wines of three cultivars, by M. Forina and others, from the UCI Machine
Learning Repository, as scikit-learn ships them.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine

import nullbands as nb

wines = load_wine(as_frame=True).frame

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.qq_plot(data=wines, x="hue", groups="target", ax=left)
nb.qq_plot(data=wines, x="hue", groups="target", equal_var=False, ax=right)
left.set_title("One variance")
right.set_title("A variance for each cultivar")

# %%
# One cultivar's hue varies nearly twice as much as the others', and under one variance its most
# extreme wine looks like an outlier. With a variance for each, the errors stay inside the band. To
# test each group alone, see :doc:`../many/plot_facets`.
