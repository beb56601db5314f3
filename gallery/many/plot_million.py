"""
Q-Q plot of a million points: does it matter?
=============================================

A large sample detects departures too small to care about. This one is simulated from Student's t
with 60 degrees of freedom, which is very nearly normal.
"""

import matplotlib.pyplot as plt
import numpy as np

import nullbands as nb

x = np.random.default_rng(0).standard_t(60, size=1_000_000)

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
nb.qq_plot(x, ax=left)
plot = nb.sp_plot(x, ax=right)
print(f"{len(plot.points_.get_offsets()) + len(plot.outside_points_.get_offsets()):,} points drawn")

# %%
# The test uses every value; the drawing leaves out points that others would hide. The flat view
# shows that the departure is real, and the Q-Q plot that it is slight except in the far tails. The
# summary gives its size:

print(nb.Diagnosis(x).summary())
