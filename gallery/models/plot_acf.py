"""
An autocorrelation (ACF) plot whose band holds for all lags
===========================================================

The usual band holds for one lag at a time, so white noise leaves it in most plots of twenty lags.
That of :func:`~nullbands.acf_plot` holds for all together, and allows for the fitted terms.

Data: yearly sunspot numbers, 1700 to 2008, from the National Geophysical Data Center, as
statsmodels ships them.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import sunspots
from statsmodels.tsa.ar_model import AutoReg

import nullbands as nb

activity = np.sqrt(sunspots.load_pandas().data["SUNACTIVITY"]).rename("Sunspots")

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, lags in zip(axes, [2, 9], strict=True):
    nb.acf_plot(AutoReg(activity, lags).fit(), ax=ax)
    ax.set_title(f"AR({lags})")

# %%
# Two lags leave the eleven-year cycle in the errors. Nine remove it, and the band is then narrow
# at the lags that the fit has used up.
