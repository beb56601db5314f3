"""Which statistics have a table, and how each is tabled."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from nullbands.core.calibration.scale import Scale
from nullbands.core.laws import Law, chi_square_2, standard_normal
from nullbands.core.models.family import LOGNORMAL
from nullbands.core.statistics import geary, independence, mgf

_MILLION = 1_000_000


@dataclass(frozen=True)
class TablePlan:
    """How a statistic's null quantiles behave as n grows, which decides how they are tabled.

    A statistic that converges, to a known `limit` or not, is tabled for every n. Any other is
    tabled as far as it is simulated, or as far as `extrapolated_to`.
    """

    scale: Scale = field(default_factory=Scale)
    simulated_to: int = 100_000
    limit: Callable[[int], Law] | None = None
    converges: bool = False
    extrapolated_to: int = 0
    symmetric: bool = False
    effort: float = 1.0  # of a composite: the share of its parts' replicates that it uses


def _far(scale: Scale) -> TablePlan:
    return TablePlan(scale, _MILLION, extrapolated_to=10 * _MILLION)


def _joint_kurtosis(scale: Scale, alternative: str) -> TablePlan:
    return TablePlan(scale, limit=partial(geary.joint_limit, alternative=alternative))


_LOG, _ROOT_N, _ASINH = Scale("log"), Scale("log", power=0.5), Scale("asinh", power=0.5)
_NEAR_ONE = Scale("log", power=1, origin=1, sign=-1)
_CHI_SQUARE = TablePlan(_LOG, limit=chi_square_2)
_NORMAL = TablePlan(limit=standard_normal)

# By each statistic's `table_name`.
PLANS = {
    "msp": _far(_ROOT_N),
    "qq": _far(Scale("level")),
    "fowlkes": TablePlan(_ROOT_N, _MILLION, converges=True),
    "ad_sup": TablePlan(_ROOT_N),
    "cramer_von_mises": TablePlan(_LOG, converges=True),
    "watson": TablePlan(_LOG, converges=True),
    "lilliefors": TablePlan(_ROOT_N, converges=True),
    "anderson_darling": TablePlan(_LOG, converges=True),
    "ghosh": TablePlan(_LOG, limit=mgf.limit),
    "stengos_wu_kl1": replace(_CHI_SQUARE, simulated_to=10_000),
    "stengos_wu_kl2": replace(_CHI_SQUARE, simulated_to=10_000),
    "msp_jb": _far(Scale("log", sign=-1)),
    "jarque_bera": replace(_CHI_SQUARE, simulated_to=_MILLION),
    "dagostino_pearson": _CHI_SQUARE,
    "skewness": replace(_NORMAL, symmetric=True),
    "kurtosis": _NORMAL,
    "doornik_hansen": _CHI_SQUARE,
    "apd": _CHI_SQUARE,
    "epd": _NORMAL,
    "bonett_seier": TablePlan(limit=geary.limit),
    "bonett_seier_joint": _joint_kurtosis(_LOG, "two-sided"),
    "bonett_seier_joint-greater": _joint_kurtosis(Scale(), "greater"),
    "bonett_seier_joint-less": _joint_kurtosis(Scale(), "less"),
    "thulin_z2": TablePlan(Scale(power=0.5), _MILLION, independence.z2_limit, symmetric=True),
    "thulin_z3": TablePlan(Scale(power=0.5), _MILLION, independence.z3_limit),
    "thulin": replace(_CHI_SQUARE, simulated_to=_MILLION),
    "lin_mudholkar": TablePlan(_ASINH, limit=independence.z2_limit, symmetric=True),
    "mudholkar_z3": TablePlan(_ASINH, limit=independence.z3_limit),
    "shapiro_wilk": TablePlan(_NEAR_ONE, _MILLION),
    "shapiro_francia": TablePlan(_NEAR_ONE, _MILLION),
    "chen_shapiro": TablePlan(_ASINH),
    "bcmr": TablePlan(Scale("log", power=1), _MILLION),
    "coin": TablePlan(Scale("log", power=1)),
    "zhang_wu_za": TablePlan(Scale("asinh", power=1, origin=math.pi**2 / 3)),
    "zhang_wu_zc": TablePlan(_LOG),
    "diagnosis": _far(_LOG),
    **{
        f"diagnosis-{bands}": replace(_far(_LOG), effort=0.5)
        for bands in ("msp-qq", "qq", "fowlkes")
    },
}


# The normal's tables divide the variance by n - 1 for these, and a fitted family divides by n.
_UNBIASED = frozenset(
    {"cramer_von_mises", "watson", "lilliefors", "anderson_darling", "zhang_wu_za", "zhang_wu_zc"}
)


def table_under(name: str, suffix: str) -> str:
    """The table of a statistic's `table_name` under a null. The lognormal's are the normal's."""
    return name if suffix == LOGNORMAL and name not in _UNBIASED else name + suffix
