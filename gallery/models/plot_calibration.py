"""
Are predicted chances right?
============================

Two classifiers, on rows that they have not seen. Naive Bayes counts correlated features several
times, and is overconfident. Data: Fair's (1978) survey of marriages, from statsmodels.
"""

import matplotlib.pyplot as plt
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB
from statsmodels.datasets import fair

import nullbands as nb

X = fair.load_pandas().data
y = X.pop("affairs") > 0
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)

_, axes = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
for model, ax in zip([LogisticRegression(max_iter=500), GaussianNB()], axes, strict=True):
    plot = nb.CalibrationPlot.from_estimator(model.fit(X_train, y_train), X_test, y_test, ax=ax)
    ax.set_title(type(model).__name__)
    print(plot.summary())
