"""Mixed models and time series."""

from nullbands.core.inputs.from_statsmodels.common import Readers
from nullbands.core.inputs.from_statsmodels.mixed import read_mixed
from nullbands.core.inputs.from_statsmodels.time_series import read_arima, read_autoregression

READERS: Readers = {
    "MixedLM": read_mixed,
    "AutoReg": read_autoregression,
    "ARIMA": read_arima,
    "SARIMAX": read_arima,
}
