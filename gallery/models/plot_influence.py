"""
Outliers, leverage and Cook's distance
======================================

In :func:`~nullbands.influence_plot`, the band is a test: a correct model keeps every residual
inside it 95% of the time. The dashed contours only describe how far a row moves the coefficients.
A row can be influential and no outlier, or the other way round.

Data: crime in the United States in 2009, from the Statistical Abstract, as statsmodels ships them.
"""

import statsmodels.formula.api as smf
from statsmodels.datasets import statecrime

import nullbands as nb

states = statecrime.load_pandas().data
plot = nb.influence_plot(smf.ols("murder ~ poverty + single + urban", states).fit(), identify=3)
print(plot.to_frame().nlargest(3, "cooks_distance").round(2))
