"""The tables' extrapolation by a factor of ten in n, checked where it can be simulated.

Tables that see only n <= 1e5 predict the critical values at 1e6, and the shipped tables, which
are simulated there, give their size. It takes seconds if the builder's checkpoints are at hand.
"""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

from nullbands.core.calibration.builder.build import SEED, Builder
from nullbands.core.calibration.builder.replicates import Checkpoints
from nullbands.core.calibration.builder.targets import all_targets
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.table import Table, shipped_table
from tests.validation.size.rates import Rate
from tests.validation.size.tables import allowance

SEEN, PREDICTED = 10**5, 10**6


def measure():
    targets = {k: t for k, t in all_targets().items() if t.plan.extrapolated_to > PREDICTED}
    checkpoints = Checkpoints(Path("build/checkpoints"), SEED)
    with TemporaryDirectory() as directory:
        Builder(checkpoints, Path(directory), largest=SEEN).build(list(targets))
        for name, target in targets.items():
            tables = Table.read(Path(directory, f"{name}.npz")), shipped_table(name)
            short, full = (
                Calibration(table.law(PREDICTED), target.statistic.tail, "table", 0)
                for table in tables
            )
            for alpha in (0.01, 0.05, 0.2):
                size = float(full.pvalue(short.critical(alpha)))
                se = math.sqrt(alpha * (1 - alpha) / tables[1].replicates[PREDICTED])
                yield Rate(
                    "held out", name, PREDICTED, alpha, size, se, allowance(PREDICTED, alpha)
                )
