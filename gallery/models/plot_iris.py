"""
Mahalanobis Q-Q plot: are my data jointly normal?
=================================================

Two pictures of one four-dimensional sample. :func:`~nullbands.mahalanobis_plot` looks at each
row's distance from the centre. ``skew_kurt_plot(multivariate=True)`` looks at the shape of each
coordinate, once they are made uncorrelated.

Data: four measurements of 50 *Iris setosa* flowers, from Fisher (1936), as scikit-learn ships them.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_iris

import nullbands as nb

setosa = load_iris(as_frame=True).frame.query("target == 0").drop(columns="target")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
nb.mahalanobis_plot(setosa, ax=left)
plot = nb.skew_kurt_plot(setosa, multivariate=True, ax=right)

# %%
# The distances show nothing unusual, yet the coordinate that corresponds to petal width is skewed
# to the right. The omnibus test of Doornik and Hansen (1994) adds up all eight scores:

print(nb.multivariate_normality_test(setosa))

# %%
# The multivariate tests take the data as exact, and warn where rounding spoils them. Petal width
# has only six distinct values here, which these three tests tolerate and Royston's does not.
