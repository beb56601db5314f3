"""Correct models, checked on rows that they have not seen."""

import numpy as np
import statsmodels.api as sm
from scipy import special
from sklearn.linear_model import LogisticRegression, Ridge

from tests.validation.sweep.registry import ROUNDINGS, case

F, NEW_ROWS = sm.families, 120
FITS = {
    "least squares": (lambda rng, line: rng.normal(line), lambda y, X: sm.OLS(y, X).fit()),
    "rounded least squares": (
        lambda rng, line: ROUNDINGS["to 1"](rng.normal(line)),
        lambda y, X: sm.OLS(y, X).fit(),
    ),
    "Poisson": (
        lambda rng, line: rng.poisson(np.exp(1 + line)),
        lambda y, X: sm.GLM(y, X, F.Poisson()).fit(),
    ),
    "negative binomial": (
        lambda rng, line: rng.poisson(rng.gamma(2, np.exp(1 + line))),
        lambda y, X: sm.NegativeBinomial(y, X).fit(disp=0, maxiter=200),
    ),
    "gamma": (
        lambda rng, line: rng.gamma(3, np.exp(line)),
        lambda y, X: sm.GLM(y, X, F.Gamma(F.links.Log())).fit(),
    ),
    "logit": (
        lambda rng, line: rng.binomial(1, special.expit(2 * line)),
        lambda y, X: sm.GLM(y, X, F.Binomial()).fit(),
    ),
}


@case("new rows", model=FITS, trained={"trained on 60": 60})
def new_rows(rng, model, trained):
    draw, fit = model
    X = sm.add_constant(rng.standard_normal((trained + NEW_ROWS, 2)))
    y = draw(rng, X @ [0, 0.4, -0.3])
    return fit(y[:trained], X[:trained]), {"new_data": (X[trained:], y[trained:])}


@case("predictions that are right", kind={"regressor": Ridge, "classifier": LogisticRegression})
def right_predictions(rng, kind):
    X = rng.standard_normal((NEW_ROWS, 2))
    model = kind().fit(rng.standard_normal((40, 2)), np.arange(40) % 2)
    model.coef_[:] = 0.8, -0.6
    if kind is Ridge:
        return model, {"new_data": (X, rng.normal(model.predict(X)))}
    return model, {"new_data": (X, rng.binomial(1, model.predict_proba(X)[:, 1]))}
