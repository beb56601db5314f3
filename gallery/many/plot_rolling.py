"""
Rolling plot: when did the series stop being normal?
====================================================

:func:`~nullbands.rolling_test` tests every window of every series, and
:func:`~nullbands.rolling_plot` follows the quantiles of those p-values through time.

The 300 daily series are simulated. They are normal except during 2022, when they have the same
variance but long tails.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import nullbands as nb

rng = np.random.default_rng(0)
days = pd.bdate_range("2019-01-01", "2024-12-31")
returns = pd.DataFrame(rng.normal(size=(len(days), 300)), index=days)
returns.loc["2022"] = rng.standard_t(5, size=returns.loc["2022"].shape) * np.sqrt(3 / 5)

pvalues = nb.rolling_test(returns, window=125, test="apd", step=10)

fig, ax = plt.subplots(figsize=(8, 4), layout="constrained")
nb.rolling_plot(pvalues, ax=ax)
span = ax.axvspan(pd.Timestamp("2022"), pd.Timestamp("2023"), ymax=0.83, color="0.92", zorder=0)

# %%
# Under normality each curve stays near its dotted line. The curves drop as the windows enter the
# shaded year, and recover half a year after it, once the last window has left it. Windows overlap,
# so this picture describes and is no test.
