"""Alternatives to the normal distribution that scipy lacks, with scipy's interface."""

from nullbands.distributions.asymmetric_power import apd
from nullbands.distributions.asymmetric_t import gat
from nullbands.distributions.burr_pareto import burr_pareto_logistic
from nullbands.distributions.johnson_system import johnson
from nullbands.distributions.mixture import normal_mixture

__all__ = ["apd", "burr_pareto_logistic", "gat", "johnson", "normal_mixture"]
