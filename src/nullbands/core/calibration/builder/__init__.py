"""Builds the shipped tables: `python -m nullbands.core.calibration.builder --help`."""
