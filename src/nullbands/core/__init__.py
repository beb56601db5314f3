"""Statistics, null models and their calibration. Never imports a plotting library."""
