"""
Facet plot: which of my subsets departs?
========================================

:func:`~nullbands.facet_plot` gives each subset a panel. With twelve panels at 5% each, a false
alarm somewhere is likely. ``familywise=True`` widens the bands so that the 5% holds for the whole
figure.

Data: monthly sea surface temperature of the Pacific in the Niño 1+2 region, 1950 to 2010, from
NOAA (ERSST.V3B), as statsmodels ships them.
"""

from statsmodels.datasets import elnino

import nullbands as nb

temperature = elnino.load_pandas().data.set_index("YEAR")

grid = nb.facet_plot(temperature, col_wrap=4, familywise=True, annotate=False, height=2.4)
print([month for (month,), plot in grid.plots.items() if plot.reject])

# %%
# Most months form a valley, the sign of right skew: a few years are far warmer than the rest.
# Four months leave even the widened band. The familywise level is exact for independent subsets;
# these months share their years, so here it is approximate.
