"""
Power plot: how many observations do I need?
============================================

A test that does not reject says little if it had little chance to.
:func:`~nullbands.sample_size` finds the n at which it has an 80% chance, here against Student's t
with 5 degrees of freedom.
"""

import matplotlib.pyplot as plt
from scipy import stats

import nullbands as nb

tests, alternatives = ["msp", "qq", "apd"], {"t(5)": stats.t(5)}
curves = nb.power(tests, alternatives, n=[10, 25, 50, 100, 150, 200, 300, 400], n_resamples=4000)
needed = nb.sample_size(tests, alternatives, power=0.8, n_resamples=4000)

fig, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
nb.power_plot(curves, ax=ax)
ax.axhline(0.8, color="0.3", linewidth=0.8, linestyle=":")
print(needed[["test", "n"]])

# %%
# With 25 observations, every test misses these long tails most of the time. The APD test, which
# looks at skewness and kurtosis, reaches 80% well before the bands do.
