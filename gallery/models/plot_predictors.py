"""
Residuals along every predictor
===============================

:func:`~nullbands.predictor_plot` gives each predictor a panel. The bands hold together: a correct
model leaves none of them 95% of the time, however many there are.

Data: the progress of diabetes in 442 patients, from Efron, Hastie, Johnstone and Tibshirani (2004),
as scikit-learn ships them. The body mass index is left out of the model, and looked along anyway.
"""

import statsmodels.formula.api as smf
from sklearn.datasets import load_diabetes

import nullbands as nb

patients = load_diabetes(as_frame=True, scaled=False).frame
patients = patients.rename(columns={"bp": "pressure", "s3": "hdl", "s5": "triglycerides"})
model = smf.ols("target ~ age + C(sex) + pressure + hdl + triglycerides", patients).fit()
plot = nb.predictor_plot(model, against=["age", "sex", "pressure", "hdl", "triglycerides", "bmi"])
print(plot.summary())
