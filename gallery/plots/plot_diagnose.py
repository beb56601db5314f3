"""
Where do I start?
=================

With :func:`~nullbands.diagnose`. It draws four panels under one verdict: a normal sample leaves
the band or the circle 5% of the time, all panels taken together.

Data: food expenditure of 235 Belgian households in 1857, from Koenker and Bassett (1982), as
statsmodels ships them.
"""

from statsmodels.datasets import engel

import nullbands as nb

food = engel.load_pandas().data["foodexp"].rename("Food expenditure")
diagnosis = nb.diagnose(food)

# %%
# The Q-Q plot bends upwards and the flat plot forms a valley, both signs of right skew. The shape
# diagram agrees, and adds long tails. The two largest values stay inside because this band is open
# at the very ends; extreme values are the circle's job.
#
# The summary says how large each departure is, which a p-value cannot.

print(diagnosis.summary())
