"""From the p-values of samples to sizes, and to the sizes that chance does not explain."""

from collections import defaultdict
from typing import NamedTuple

from scipy import stats

LEVEL = 0.05
ALLOWED = 0.015  # a bootstrap is not exact


class Size(NamedTuple):
    case: str
    check: str
    rejected: int
    samples: int

    def too_large(self, chance):
        return stats.binom.sf(self.rejected - 1, self.samples, LEVEL + ALLOWED) < chance

    def too_small(self, chance):
        return stats.binom.cdf(self.rejected, self.samples, LEVEL - ALLOWED) < chance

    def __str__(self):
        return f"{self.case}: {self.check} rejects {self.rejected} of {self.samples}"


def sizes(case, samples):
    """`samples` holds what `Case.pvalues` gave."""
    by_check = defaultdict(list)
    for pvalues in samples:
        for check, pvalue in pvalues.items():
            by_check[check].append(pvalue <= LEVEL + 1e-12)
    return [Size(case, check, sum(each), len(each)) for check, each in by_check.items()]
