"""
T3 plot: did the transformation work?
=====================================

:func:`~nullbands.t3_plot` draws the third derivative of the log of the empirical moment
generating function, which is zero for a normal distribution. Its height at 0 measures skewness,
and its slope there kurtosis.

Data: progression of diabetes in 442 patients, with their blood measurements, from Efron, Hastie,
Johnstone and Tibshirani (2004), as scikit-learn ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_diabetes

import nullbands as nb

hdl = load_diabetes(as_frame=True, scaled=False).frame["s3"].rename("HDL")

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
nb.t3_plot(hdl, ax=left)
plot = nb.t3_plot(np.log(hdl).rename("log HDL"), ax=right)

# %%
# The curve of HDL cholesterol runs above the band: right skew. After taking logarithms it stays
# inside.
