"""
S-P plot: which rows left the band?
===================================

:func:`~nullbands.sp_plot` draws the Q-Q test on a scale where the band is nearly even, so no part
of the sample is squeezed. Like every band plot, it reports its points under your own index.

Data: violent crimes per 100,000 people in the US states and the District of Columbia in 2009,
from the Statistical Abstract of the United States, as statsmodels ships them.
"""

import matplotlib.pyplot as plt
from statsmodels.datasets import statecrime

import nullbands as nb

states = statecrime.load_pandas().data

fig, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
plot = nb.sp_plot(data=states, x="violent", ax=ax)

outside = plot.to_frame().query("outside")
for name, point in outside.iterrows():
    side, shift = ("left", 7) if point.x < 0.5 else ("right", -7)
    ax.annotate(name, (point.x, point.y), (shift, -3), textcoords="offset points", ha=side)
print(outside.round(3))

# %%
# A point outside says where the *distribution* departs. It need not be an outlier itself: the
# District of Columbia is one, but Maine is flagged because the lowest rate is not as low as a
# normal distribution of this spread would have it.
