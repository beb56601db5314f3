"""Mixed models and time series."""

from nullbands.core.inputs.from_statsmodels.common import Readers

READERS: Readers = {}
