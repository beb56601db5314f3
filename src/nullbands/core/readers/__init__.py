"""Fitted models of other libraries, as observations and a model. No other code names them."""
