"""
A Q-Q plot of p-values, on the -log10 scale
===========================================

``pvalue_plot(p, log=True)`` is the Q-Q plot of genome-wide studies. It gives the smallest p-values
the most room, and its band is simultaneous.

Data: breast cancer in 301 counties, from Rice's *Mathematical Statistics and Data Analysis*, as
statsmodels ships them. Each county's count is tested against the common rate.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats
from statsmodels.datasets import cancer

import nullbands as nb

counties = cancer.load_pandas().data
cases, population = counties["cancer"], counties["population"]
expected = population * cases.sum() / population.sum()
z = 2 * (np.sqrt(cases + 3 / 8) - np.sqrt(expected + 1 / 8))  # near standard normal, if Poisson
pvalues = 2 * stats.norm.sf(np.abs(z))

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
nb.pvalue_plot(pvalues, ax=left)
plot = nb.pvalue_plot(pvalues, log=True, ax=right)
print(f"inflation factor {plot.inflation:.2f}")

# %%
# A few special counties would lift only the last points. Here the whole line is too steep, and the
# inflation factor, which is 1 under the null, is well above it: rates vary between counties in
# general. So the smallest p-values overstate the evidence against their counties.
