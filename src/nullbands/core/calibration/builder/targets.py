"""Which tables exist, and how many replicates each gets at each n."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from nullbands.core.calibration.plans import PLANS, TablePlan, table_under
from nullbands.core.models.family import EXPONENTIAL, GUMBEL, LOGNORMAL, Family
from nullbands.core.models.specified import SPECIFIED
from nullbands.core.statistics.bands import Band
from nullbands.core.statistics.catalogue import CATALOGUE, DIAGNOSES
from nullbands.core.statistics.entry import Composite, Statistic

EVERY_SIZE_TO = 30

_REPLICATES = {
    **dict.fromkeys(range(3, EVERY_SIZE_TO + 1), 3_000_000),
    **dict.fromkeys((35, 42, 51, 64, 81, 100, 125, 160, 201), 2_000_000),
    **dict.fromkeys((260, 341, 450, 601, 800, 1000), 1_000_000),
    **dict.fromkeys((1601, 2500), 400_000),
    **dict.fromkeys((4001, 6300, 10_000), 200_000),
    20_000: 70_000,
    45_000: 40_000,
    100_000: 30_000,
}
# Statistics that are simulated to a million are cheap, and get more at every large n.
_FAR_REPLICATES = {20_000: 150_000, 45_000: 100_000, 10**5: 90_000, 300_000: 25_000, 10**6: 14_000}
# A family's replicates each need a fit, and are fewer.
_FAMILY_REPLICATES = {
    **dict.fromkeys(range(3, EVERY_SIZE_TO + 1), 200_000),
    **dict.fromkeys((35, 42, 51, 64, 81, 100, 125, 160, 201), 150_000),
    **dict.fromkeys((260, 341, 450, 601, 800, 1000), 30_000),
    **dict.fromkeys((1601, 2500), 15_000),
    4001: 10_000,
    10_000: 6000,
    30_000: 2500,
    100_000: 1200,
}
# By the suffix of their tables, with their shapes.
FAMILIES = {
    EXPONENTIAL: (Family(stats.expon, {"loc": 0}), ()),
    GUMBEL: (Family(stats.gumbel_l, {}), ()),
    LOGNORMAL: (Family(stats.lognorm, {"loc": 0}), (1.0,)),
}


@dataclass(frozen=True)
class Target:
    """One table: a statistic, with normal parameters fitted, unless `suffix` names another null."""

    statistic: Statistic
    plan: TablePlan
    suffix: str = ""

    @property
    def name(self) -> str:
        return self.statistic.table_name + self.suffix

    @property
    def parts(self) -> tuple[str, ...]:
        function = self.statistic.function
        return (
            tuple(p.table_name for p in function.parts) if isinstance(function, Composite) else ()
        )

    def replicates(self, effort: float, largest: int) -> dict[int, int]:
        counts = _REPLICATES | (_FAR_REPLICATES if self.plan.simulated_to > 10**5 else {})
        if self.suffix in FAMILIES:
            counts = _FAMILY_REPLICATES
        return {
            n: max(round(count * effort * self.plan.effort), 200)
            for n, count in counts.items()
            if self.statistic.min_n <= n <= min(self.plan.simulated_to, largest)
        }

    def tabled_sizes(self, simulated_to: int) -> list[int]:
        """Close enough together for linear interpolation in log n."""
        converges = self.plan.converges or self.plan.limit is not None
        last = 10**9 if converges else max(simulated_to, self.plan.extrapolated_to)
        spaced = np.concatenate([np.logspace(1.5, 4, 31), np.logspace(4.2, 9, 25)])
        sizes = [*range(self.statistic.min_n, EVERY_SIZE_TO + 1), *map(round, spaced)]
        return [*(n for n in sizes if n < last), last]


def all_targets() -> dict[str, Target]:
    targets = []
    for entry in (*CATALOGUE, *DIAGNOSES.values()):
        for statistic in (entry, *entry.one_sided.values()):
            if plan := PLANS.get(statistic.table_name):
                targets.append(Target(statistic, plan))
                if isinstance(statistic.function, Band):
                    targets.append(Target(statistic, plan, SPECIFIED))
                if isinstance(statistic.function, Band) or statistic.name == "anderson_darling":
                    targets += [
                        Target(statistic, replace(plan, simulated_to=10**5), suffix)
                        for suffix in FAMILIES
                        if table_under(statistic.table_name, suffix) != statistic.table_name
                    ]
    return {target.name: target for target in targets}
