"""
Regression diagnostic plots under one verdict
=============================================

:func:`~nullbands.diagnose_model` draws a model's shape, trend, spread and order. A correct model
leaves no panel's band 95% of the time.

Data: income and food expenditure of 235 Belgian households in 1857, from Koenker and Bassett
(1982), as statsmodels ships them.
"""

import numpy as np
import statsmodels.formula.api as smf
from statsmodels.datasets import engel

import nullbands as nb

households = engel.load_pandas().data
in_francs = nb.diagnose_model(smf.ols("foodexp ~ income", households).fit(), order=False)
print(in_francs.summary())

# %%
# Logarithms mend most of it.

model = smf.ols("log_foodexp ~ log_income", np.log(households).add_prefix("log_")).fit()
in_logs = nb.diagnose_model(model, order=False)
print(in_logs.summary())
