"""The size of `predictor_plot` and `influence_plot`. Run it as a module."""

import numpy as np
import statsmodels.api as sm
from scipy import special

import nullbands as nb

N, SAMPLES = 100, 1000
MODELS = {
    "least squares": lambda rng, X, z: sm.OLS(z + rng.normal(size=N), X),
    "Poisson": lambda rng, X, z: sm.GLM(rng.poisson(np.exp(1 + z / 2)), X, sm.families.Poisson()),
    "logit": lambda rng, X, z: sm.GLM(rng.binomial(1, special.expit(z)), X, sm.families.Binomial()),
}


def sizes(model, samples, seed=0):
    """With a normal, a skewed and a 0/1 predictor."""
    rng, rejected = np.random.default_rng(seed), []
    for _ in range(samples):
        X = np.c_[np.ones(N), rng.normal(size=N), rng.exponential(size=N), rng.random(N) < 0.3]
        fit = MODELS[model](rng, X, X @ [-0.5, 0.6, 0.3, 0.5]).fit()
        options = {"n_resamples": 199, "rng": rng, "workers": 1}
        rejected.append(
            [kind(fit, **options).reject for kind in (nb.PredictorPlot, nb.InfluencePlot)]
        )
    return np.mean(rejected, axis=0)


if __name__ == "__main__":
    for name in MODELS:
        print(name, sizes(name, SAMPLES), flush=True)
