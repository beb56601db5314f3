"""The univariate statistics. A new one needs its function and an entry here, nothing else."""

from dataclasses import replace
from functools import partial
from typing import Any

from nullbands.core.laws import chi_square_2, standard_normal
from nullbands.core.statistics import (
    bands,
    combined,
    correlation,
    edf,
    entropy,
    geary,
    independence,
    mgf,
    moments,
    second_power,
)
from nullbands.core.statistics.entry import Plane, Statistic, Tail

_PAOLELLA = "Paolella (2015)"
_DESGAGNE = "Desgagné and Lafaye de Micheaux (2018)"
_BONETT = "Bonett and Seier (2002)"
_THULIN = "Thulin (2010)"
_ZHANG = "Zhang and Wu (2005)"
_STENGOS = "after Stengos and Wu (2010); not confirmed against their paper"

_ANY, _CENTRE, _TAILS = "any departure", "any departure, most in the centre", "outliers, long tails"
_SKEW, _KURTOSIS, _SHAPE = "skew", "long or short tails", "skew, long or short tails"

_SCORE_PLANE = Plane("z_skewness", "z_kurtosis", "circle")

# Rounding up to these steps moves a 5% test's size by under 0.003; tests/validation checks it.
_TAIL_STEP, _SUM_STEP, _SUPREMUM_STEP = (0.22, 0.43), (0.33, 0.5), (0.55, 0.75)
_OF_MOMENTS: dict[str, Any] = {"tolerated_step": (0.75, 1 / 6), "needs_order": False}
_OF_GEARY: dict[str, Any] = {"tolerated_step": (0.8, 0.25), "needs_order": False}


def _diagnosis(table_suffix: str, *band_tests: Statistic) -> Statistic:
    # A band needs a p-value eight times smaller than the circle's to decide.
    least = combined.WeightedMinimum((1.0, *[8.0] * len(band_tests)))
    joined = combined.JoinedPvalues((THULIN, *band_tests), least)
    source = f"{_PAOLELLA} and {_THULIN}"
    return Statistic(
        "diagnosis", "Joint", joined, "lower", 5, _ANY, source, table_suffix=table_suffix
    )


def _joint_kurtosis(alternative: str, tail: Tail) -> Statistic:
    return Statistic(
        "bonett_seier_joint", "Joint kurtosis", partial(geary.joint, alternative=alternative),
        tail, 5, _KURTOSIS, _BONETT,
        partial(geary.joint_approximation, alternative=alternative),
        geary.joint_components,
        Plane("z_kurtosis", "z_g_kurtosis", "square"),
        **_OF_GEARY,
        table_suffix="" if alternative == "two-sided" else f"-{alternative}",
    )  # fmt: skip


# Each entry reads: name, title, function, tail, minimum n, what it detects, source;
# then its source's approximation, components, plane, and the rounding that it bears.
# fmt: off
MSP = Statistic(
    "msp", "MSP", bands.MSP, "upper", 3, "any departure, most skew", _PAOLELLA,
    tolerated_step=_TAIL_STEP,
)
_JARQUE_BERA = Statistic(
    "jarque_bera", "Jarque-Bera", moments.jarque_bera, "upper", 4,
    "skew, long tails", "Jarque and Bera (1987)", chi_square_2, moments.jarque_bera_components,
    Plane("skewness", "kurtosis", "ellipse"), **_OF_MOMENTS,
)
_THULIN_Z2 = Statistic(
    "thulin_z2", "Thulin Z2", independence.thulin_z2, "both", 4, _SKEW, _THULIN,
    components=moments.shape_components, **_OF_MOMENTS,
)
_THULIN_Z3 = Statistic(
    "thulin_z3", "Thulin Z3", independence.thulin_z3, "both", 5, _KURTOSIS, _THULIN,
    components=moments.shape_components, **_OF_MOMENTS,
)
THULIN = Statistic(
    "thulin", "Thulin",
    combined.JoinedScores((_THULIN_Z2, _THULIN_Z3), combined.sum_of_squares), "upper", 5,
    _SHAPE, f"nullbands, from the two statistics of {_THULIN}", plane=_SCORE_PLANE, **_OF_MOMENTS,
)
_QQ = Statistic(
    "qq", "Q-Q", bands.QQ, "lower", 3, "any departure, most in the tails", _PAOLELLA,
    tolerated_step=_TAIL_STEP,
)
_FOWLKES = Statistic(
    "fowlkes", "Fowlkes", bands.FOWLKES, "upper", 3, _CENTRE, _PAOLELLA,
    tolerated_step=_SUPREMUM_STEP,
)
DIAGNOSIS = _diagnosis("-msp-qq", MSP, _QQ)
# The tests behind `diagnose`, by its `test`. They have no name that other functions take.
DIAGNOSES = {
    None: DIAGNOSIS,
    "msp": _diagnosis("", MSP),
    "qq": _diagnosis("-qq", _QQ),
    "fowlkes": _diagnosis("-fowlkes", _FOWLKES),
}

CATALOGUE = (
    MSP,
    _QQ,
    _FOWLKES,
    Statistic(
        "ad_sup", "Weighted Kolmogorov", edf.ad_sup, "upper", 3, _TAILS, _PAOLELLA,
        tolerated_step=(0.3, 0.3),
    ),
    Statistic(
        "cramer_von_mises", "Cramér-von Mises", edf.cramer_von_mises, "upper", 3,
        _CENTRE, _PAOLELLA, tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "watson", "Watson", edf.watson, "upper", 3, _CENTRE, _PAOLELLA,
        tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "lilliefors", "Lilliefors", edf.lilliefors, "upper", 3, _CENTRE, "Lilliefors (1967)",
        tolerated_step=_SUPREMUM_STEP,
    ),
    Statistic(
        "anderson_darling", "Anderson-Darling", edf.anderson_darling, "upper", 3,
        _ANY, "Anderson and Darling (1954)", tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "pearson_chi2", "Pearson chi-square", edf.pearson_chi2, "upper", 5,
        "gaps, heaps, several modes", "Pearson (1900)", edf.pearson_approximation,
    ),
    Statistic(
        "ghosh", "Ghosh T3", mgf.ghosh, "upper", 4, "skew, long tails", "Ghosh (1996)",
        **_OF_MOMENTS,
    ),
    Statistic(
        "stengos_wu_kl1", "Stengos-Wu KL1", entropy.stengos_wu_kl1, "upper", 5,
        _SHAPE, _STENGOS, chi_square_2, **_OF_MOMENTS,
    ),
    Statistic(
        "stengos_wu_kl2", "Stengos-Wu KL2", entropy.stengos_wu_kl2, "upper", 5,
        _SHAPE, _STENGOS, chi_square_2, **_OF_MOMENTS,
    ),
    Statistic(
        "msp_jb", "MSP + Jarque-Bera",
        combined.JoinedPvalues((MSP, _JARQUE_BERA), combined.log_product), "lower", 4,
        "skew, long tails", _PAOLELLA,
    ),
    _JARQUE_BERA,
    Statistic(
        "dagostino_pearson", "D'Agostino-Pearson", moments.dagostino_pearson, "upper", 8,
        _SHAPE, "D'Agostino and Pearson (1973)",
        chi_square_2, moments.dagostino_pearson_components, _SCORE_PLANE, **_OF_MOMENTS,
    ),
    Statistic(
        "skewness", "Skewness", moments.skewness, "both", 8, _SKEW, "D'Agostino (1970)",
        standard_normal, moments.shape_components, **_OF_MOMENTS,
    ),
    Statistic(
        "kurtosis", "Kurtosis", moments.kurtosis, "both", 5, _KURTOSIS,
        "Anscombe and Glynn (1983)", standard_normal, moments.shape_components, **_OF_MOMENTS,
    ),
    Statistic(
        "doornik_hansen", "Doornik-Hansen", moments.doornik_hansen, "upper", 8,
        _SHAPE, "Doornik and Hansen (1994)",
        chi_square_2, moments.doornik_hansen_components, _SCORE_PLANE, **_OF_MOMENTS,
    ),
    Statistic(
        "apd", "APD", second_power.apd, "upper", 10, _SHAPE, _DESGAGNE,
        chi_square_2, second_power.apd_components, _SCORE_PLANE, **_OF_MOMENTS,
    ),
    Statistic(
        "epd", "EPD", second_power.epd, "both", 10, _KURTOSIS, _DESGAGNE,
        standard_normal, second_power.epd_components, **_OF_MOMENTS,
    ),
    Statistic(
        "bonett_seier", "Bonett-Seier", geary.bonett_seier, "both", 4,
        "a sharp or flat peak", _BONETT, standard_normal, geary.components, **_OF_GEARY,
    ),
    replace(
        _joint_kurtosis("two-sided", "upper"),
        one_sided={
            "greater": _joint_kurtosis("greater", "upper"),
            "less": _joint_kurtosis("less", "lower"),
        },
    ),
    _THULIN_Z2,
    _THULIN_Z3,
    THULIN,
    Statistic(
        "lin_mudholkar", "Lin-Mudholkar", independence.lin_mudholkar, "both", 4,
        _SKEW, "Lin and Mudholkar (1980)", **_OF_MOMENTS,
    ),
    Statistic(
        "mudholkar_z3", "Mudholkar Z3", independence.mudholkar_z3, "both", 5,
        _KURTOSIS, "Mudholkar, Marchetti and Lin (2002)", **_OF_MOMENTS,
    ),
    Statistic(
        "shapiro_wilk", "Shapiro-Wilk", correlation.shapiro_wilk, "lower", 3,
        _ANY, "Shapiro and Wilk (1965); Royston (1992)",
        correlation.RoystonLaw, tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "shapiro_francia", "Shapiro-Francia", correlation.shapiro_francia, "lower", 5,
        "any departure, most long tails", "Shapiro and Francia (1972); Royston (1993)",
        correlation.shapiro_francia_approximation, tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "chen_shapiro", "Chen-Shapiro", correlation.chen_shapiro, "upper", 3,
        _ANY, "Chen and Shapiro (1995)", tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "bcmr", "BCMR", correlation.bcmr, "upper", 3,
        _ANY, "del Barrio, Cuesta-Albertos, Matrán and Rodríguez-Rodríguez (1999)",
        tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "coin", "Coin", correlation.coin, "upper", 5, _KURTOSIS, "Coin (2008)",
        tolerated_step=(0.3, 0.3),
    ),
    Statistic(
        "zhang_wu_za", "Zhang-Wu ZA", edf.zhang_wu_za, "upper", 3, _ANY, _ZHANG,
        tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "zhang_wu_zc", "Zhang-Wu ZC", edf.zhang_wu_zc, "upper", 3, _ANY, _ZHANG,
        tolerated_step=_SUM_STEP,
    ),
    Statistic(
        "vasicek", "Vasicek", entropy.vasicek, "lower", 5,
        "short tails, sharp edges", "Vasicek (1976)",
    ),
)
# fmt: on
