"""
Can two tests be better than either?
====================================

After figure 18 of Paolella (2015): the power of the MSP test, the Jarque-Bera test and their
combination, at n = 50 and the 5% level.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import nullbands as nb

tests = ["msp", "jarque_bera", "msp_jb"]
student = {df: stats.t(df) for df in (1, 2, 3, 4, 5, 6, 8, 10, 12, 15)}
skew_normal = {shape: stats.skewnorm(shape) for shape in np.arange(0, 6.5, 0.5)}

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.power_plot(nb.power(tests, student, n=50), ax=left)
nb.power_plot(nb.power(tests, skew_normal, n=50), ax=right, legend=False)
left.set(title="Student's t", xlabel="Degrees of freedom")
right.set(title="Skew normal", xlabel="Shape")

# %%
# Against long tails the combination is nearly as strong as Jarque-Bera, and much stronger than MSP.
# Against moderate skew it beats both of its parts.
