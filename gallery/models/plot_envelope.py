"""
Q-Q plot with a simulated envelope, for any model
=================================================

For a model that nullbands does not read, simulate its residuals yourself. ``test="envelope"`` takes
the band's centre and shape from that simulation, so the residuals need not be normal under the
null. Here they are Pearson residuals of a zero-inflated Poisson, which are far from it.

Data: yearly visits to a doctor of 400 people in the RAND Health Insurance Experiment, from Cameron
and Trivedi (2005), as statsmodels ships them.
"""

import numpy as np
from scipy import special
from statsmodels.datasets import randhie

import nullbands as nb

visits = randhie.load_pandas().data["mdvis"].sample(400, random_state=0).to_numpy()


def fit(counts):
    """Maximum likelihood: the Poisson's mean, and the share of people who follow it."""
    positive = counts.sum() / np.count_nonzero(counts)
    rate = positive + special.lambertw(-positive * np.exp(-positive)).real
    return rate, counts.mean() / rate


def residuals(counts):
    rate, share = fit(counts)
    return (counts - share * rate) / np.sqrt(share * rate * (1 + (1 - share) * rate))


def simulate(rng, size):
    rate, share = fit(visits)
    shape = size, len(visits)
    return [residuals(counts) for counts in rng.poisson(rate, shape) * (rng.random(shape) < share)]


nb.qq_plot(residuals(visits), simulate=simulate, test="envelope")

# %%
# Extra zeros are not all that is wrong: the largest counts lie far above the band.
