"""
Fowlkes plot: are two populations mixed?
========================================

:func:`~nullbands.fowlkes_plot` draws the gap between fitted and empirical probability against the
standardized value. It is most sensitive in the centre, where a mixture shows.

Data: chemical analyses of Italian wines of three cultivars, by M. Forina and others, from the UCI
Machine Learning Repository, as scikit-learn ships them.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_wine

import nullbands as nb

wines = load_wine(as_frame=True).frame

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.fowlkes_plot(data=wines, x="flavanoids", ax=left)
nb.fowlkes_plot(data=wines.query("target == 0"), x="flavanoids", ax=right)
left.set_title("Three cultivars pooled")
right.set_title("The first cultivar alone")

# %%
# The curve falls where observations are denser than the normal distribution expects, and rises
# where they are sparser. The pooled wines fall twice, with a rise between: two clusters and a gap.
# The single cultivar stays inside its band, which is wider because the sample is smaller.
