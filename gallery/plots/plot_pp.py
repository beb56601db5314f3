"""
P-P plot: does the view change the verdict?
===========================================

No. A band test is a pair of bounds on each ordered observation, and a view only changes the
coordinates. Here one test, ``"qq"``, is drawn in four views, starting with
:func:`~nullbands.pp_plot`.

Data: murders per 100,000 people in the US states and the District of Columbia in
2009, from the Statistical Abstract of the United States, as statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import statecrime

import nullbands as nb

rate = statecrime.load_pandas().data["murder"].rename("Murder rate")

fig, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for draw, ax in zip([nb.pp_plot, nb.qq_plot, nb.sp_plot, nb.fowlkes_plot], axes.flat, strict=True):
    plot = draw(rate, test="qq", ax=ax)
    ax.set_title(draw.__name__)
    print(f"{draw.__name__:<13} rows outside: {np.flatnonzero(plot.outside)}")

# %%
# Every view marks the same states. The P-P plot squeezes the tails into its corners and the Q-Q
# plot squeezes the centre, so choose the view by what you want to show. Choose the *test* before
# you look.
