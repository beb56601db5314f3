"""Size of every shipped table, on and off its grid, on seeds that built none of them."""

import math

from nullbands.core.calibration.builder.replicates import simulate
from nullbands.core.calibration.builder.targets import FAMILIES, all_targets
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.table import nearest_law, shipped_table
from tests.validation.size.rates import rate

SEED = 2718
REPLICATES = {
    **dict.fromkeys((3, 5, 10, 20, 33, 73, 100), 1_000_000),
    **{387: 500_000, 1000: 300_000, 3137: 100_000, 14_142: 40_000},
    **{100_000: 20_000, 10**6: 4000, 10**7: 1000},
}
ALL_TABLES_TO = 20_000
FAR = ("msp", "qq", "fowlkes", "apd", "doornik_hansen", "jarque_bera", "diagnosis", "shapiro_wilk")


def allowance(n, alpha):
    at_five_percent = 0.001 if n <= 1000 else 0.002 if n <= 10**5 else 0.005
    return at_five_percent * math.sqrt(alpha * (1 - alpha) / (0.05 * 0.95))


def measure(sizes=REPLICATES):
    for n in sizes:
        targets = {
            name: target
            for name, target in all_targets().items()
            if shipped_table(name).covers(n)
            and target.suffix not in FAMILIES  # the section `families` has these
            and (n <= ALL_TABLES_TO or target.statistic.name in FAR)
        }
        values = simulate(n, dict.fromkeys(targets, REPLICATES[n]), SEED, None, False)
        for name, target in targets.items():
            calibration = Calibration(nearest_law(name, n), target.statistic.tail, "table", 0)
            found = calibration.pvalue(values[name])
            for alpha in (0.01, 0.05, 0.2):
                yield rate("table", name, n, found, allowance(n, alpha), alpha)
