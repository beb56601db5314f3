"""Maximum likelihood for a batch of samples at once."""

from nullbands.core.fitting.batch import fit_rows, is_vectorised
from nullbands.core.fitting.parameters import parameter_names

__all__ = ["fit_rows", "is_vectorised", "parameter_names"]
