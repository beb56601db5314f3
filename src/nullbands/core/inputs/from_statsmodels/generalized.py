"""GLMs, and models of counts and of binary responses."""

from nullbands.core.inputs.from_statsmodels.common import Readers

READERS: Readers = {}
