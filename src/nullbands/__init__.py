"""Goodness-of-fit plots in which the picture is the test."""

import importlib
from typing import TYPE_CHECKING, Any

from nullbands import distributions
from nullbands.core.inference.listing import available_tests, normality_table
from nullbands.core.inference.multivariate import multivariate_normality_test
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.rolling import rolling_test
from nullbands.core.inference.univariate import goodness_of_fit, normality_test
from nullbands.core.messages import NullbandsWarning

if TYPE_CHECKING:
    from nullbands.core.diagnosis.cause import Cause
    from nullbands.plots.acf import AutocorrelationPlot, acf_plot
    from nullbands.plots.calibration import CalibrationPlot, calibration_plot
    from nullbands.plots.diagnosis import Diagnosis, diagnose
    from nullbands.plots.facets import facet_plot
    from nullbands.plots.fowlkes import FowlkesMPPlot, fowlkes_plot
    from nullbands.plots.hazards import HazardsPlot, hazards_plot
    from nullbands.plots.influence import InfluencePlot, influence_plot
    from nullbands.plots.mahalanobis import MahalanobisQQPlot, mahalanobis_plot
    from nullbands.plots.model_diagnosis import ModelDiagnosis, diagnose_model
    from nullbands.plots.msp import MSPPlot, msp_plot
    from nullbands.plots.power import power_plot
    from nullbands.plots.pp import PPBandPlot, pp_plot
    from nullbands.plots.predictors import PredictorPlot, predictor_plot
    from nullbands.plots.pvalues import pvalue_plot
    from nullbands.plots.qq import QQBandPlot, qq_plot
    from nullbands.plots.rolling import rolling_plot
    from nullbands.plots.skew_kurt import SkewKurtDiagram, skew_kurt_plot
    from nullbands.plots.sp import HorizontalSPPlot, sp_plot
    from nullbands.plots.spread import SpreadPlot, spread_plot
    from nullbands.plots.t3 import T3Plot, t3_plot
    from nullbands.plots.trend import TrendPlot, trend_plot
    from nullbands.plots.two_sample import TwoSamplePlot, two_sample_plot
    from nullbands.studies.envelope import power_envelope
    from nullbands.studies.planning import sample_size
    from nullbands.studies.ranking import rank_tests
    from nullbands.studies.rates import power
    from nullbands.studies.surface import power_surface

__version__ = "0.1.0"

__all__ = [
    "AutocorrelationPlot",
    "CalibrationPlot",
    "Cause",
    "Diagnosis",
    "FowlkesMPPlot",
    "GoodnessOfFitResult",
    "HazardsPlot",
    "HorizontalSPPlot",
    "InfluencePlot",
    "MSPPlot",
    "MahalanobisQQPlot",
    "ModelDiagnosis",
    "NullbandsWarning",
    "PPBandPlot",
    "PredictorPlot",
    "QQBandPlot",
    "SkewKurtDiagram",
    "SpreadPlot",
    "T3Plot",
    "TrendPlot",
    "TwoSamplePlot",
    "acf_plot",
    "available_tests",
    "calibration_plot",
    "diagnose",
    "diagnose_model",
    "distributions",
    "facet_plot",
    "fowlkes_plot",
    "goodness_of_fit",
    "hazards_plot",
    "influence_plot",
    "mahalanobis_plot",
    "msp_plot",
    "multivariate_normality_test",
    "normality_table",
    "normality_test",
    "power",
    "power_envelope",
    "power_plot",
    "power_surface",
    "pp_plot",
    "predictor_plot",
    "pvalue_plot",
    "qq_plot",
    "rank_tests",
    "rolling_plot",
    "rolling_test",
    "sample_size",
    "skew_kurt_plot",
    "sp_plot",
    "spread_plot",
    "t3_plot",
    "trend_plot",
    "two_sample_plot",
]

# Loaded on first use, so that the tests need neither matplotlib nor pandas.
_LAZY = {
    "core.diagnosis.cause": ("Cause",),
    "plots.acf": ("AutocorrelationPlot", "acf_plot"),
    "plots.calibration": ("CalibrationPlot", "calibration_plot"),
    "plots.diagnosis": ("Diagnosis", "diagnose"),
    "plots.facets": ("facet_plot",),
    "plots.fowlkes": ("FowlkesMPPlot", "fowlkes_plot"),
    "plots.hazards": ("HazardsPlot", "hazards_plot"),
    "plots.influence": ("InfluencePlot", "influence_plot"),
    "plots.mahalanobis": ("MahalanobisQQPlot", "mahalanobis_plot"),
    "plots.model_diagnosis": ("ModelDiagnosis", "diagnose_model"),
    "plots.msp": ("MSPPlot", "msp_plot"),
    "plots.power": ("power_plot",),
    "plots.pp": ("PPBandPlot", "pp_plot"),
    "plots.predictors": ("PredictorPlot", "predictor_plot"),
    "plots.pvalues": ("pvalue_plot",),
    "plots.qq": ("QQBandPlot", "qq_plot"),
    "plots.rolling": ("rolling_plot",),
    "plots.skew_kurt": ("SkewKurtDiagram", "skew_kurt_plot"),
    "plots.sp": ("HorizontalSPPlot", "sp_plot"),
    "plots.spread": ("SpreadPlot", "spread_plot"),
    "plots.trend": ("TrendPlot", "trend_plot"),
    "plots.t3": ("T3Plot", "t3_plot"),
    "plots.two_sample": ("TwoSamplePlot", "two_sample_plot"),
    "studies.envelope": ("power_envelope",),
    "studies.planning": ("sample_size",),
    "studies.ranking": ("rank_tests",),
    "studies.rates": ("power",),
    "studies.surface": ("power_surface",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _LAZY.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
