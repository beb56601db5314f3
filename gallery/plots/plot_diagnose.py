"""
Normality diagnostic plots: where to start
==========================================

With :func:`~nullbands.diagnose`. It draws four panels under one verdict: a normal sample leaves
a band or the circle 5% of the time, all panels taken together.

Data: food expenditure of 235 Belgian households in 1857, from Koenker and Bassett (1982), as
statsmodels ships them.
"""

from statsmodels.datasets import engel

import nullbands as nb

food = engel.load_pandas().data["foodexp"].rename("Food expenditure")
diagnosis = nb.diagnose(food)

# %%
# The Q-Q plot bends upwards and the MSP plot forms a valley, both signs of right skew. The shape
# diagram agrees, and adds long tails. The Q-Q band is closed at its ends, so it is the one that
# catches the largest values.
#
# The summary names the cause and says how large the departure is, which a p-value cannot.

print(diagnosis.summary())

# %%
# The caption is for under the figure in a paper.

print(diagnosis.caption())
