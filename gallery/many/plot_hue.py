"""
Can I compare groups in one panel?
==================================

``hue`` overlays groups, each with its own test and its own band.

Data: petal lengths of three species of iris, 50 flowers each, from Fisher (1936), as
scikit-learn ships them.
"""

from sklearn.datasets import load_iris

import nullbands as nb

iris = load_iris(as_frame=True)
flowers = iris.data.assign(species=iris.target_names[iris.target])

grid = nb.facet_plot(
    flowers, x="petal length (cm)", hue="species", kind="qq", detrend=True, height=4.5, aspect=1.6
)

# %%
# The detrended Q-Q plot keeps the data's units, so you also see that the species differ in mean
# and spread. Each stays inside its band. The result is a seaborn ``FacetGrid``; to build your own,
# pass a plot function to ``FacetGrid.map`` or ``map_dataframe``.
