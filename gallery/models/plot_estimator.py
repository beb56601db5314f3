"""
Residual plots for scikit-learn models
======================================

``from_estimator`` takes a fitted regressor. Least squares on its own training data gets the exact
null, and an unpenalized Poisson, gamma or logistic regression is :doc:`refitted </glm>`. Give any
other regressor :doc:`rows that it was not trained on </predictions>`: its errors are then tested as
independent and normal about 0.

Data: progression of diabetes in 442 patients, from Efron, Hastie, Johnstone and Tibshirani (2004),
as scikit-learn ships them.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import train_test_split
from sklearn.svm import SVR

import nullbands as nb

X, y = load_diabetes(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, test_size=0.5, random_state=0)
linear = LinearRegression().fit(X_train, y_train)
kernel = SVR(C=100).fit(X_train, y_train)

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
nb.MSPPlot.from_estimator(linear, X_train, y_train).plot(left)
nb.MSPPlot.from_estimator(kernel, X_test, y_test).plot(right)
left.set_title("Least squares, training data")
right.set_title("Support vector regression, held-out data")

# %%
# Neither set of residuals leaves its band. The last line of each label names the null that was
# used.
