"""Normal groups, each with a mean and a variance of its own."""

from dataclasses import replace

import numpy as np
from scipy import sparse, special

from nullbands.core.arrays import TINY, Floats, Ints, Mask, floats
from nullbands.core.messages import counted
from nullbands.core.models.base import Model, Null, Nulls
from nullbands.core.models.protocols import own_nulls
from nullbands.core.models.residuals import PERFECT_FIT, Residuals
from nullbands.core.recording.base import Params, Record, before_rounding
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.traits import Description, Traits

_SMALLEST_GROUP = 3  # two values are always one sd either side of their mean
_PRIOR_ROWS = 10


class UnequalGroups(Residuals):
    """Residuals studentized within groups. Their null is free of the parameters, unless rounded."""

    def __init__(self, groups: Ints) -> None:
        self._groups = groups
        self._codes = np.unique(groups, return_inverse=True)[1]
        self._sizes, rows = np.bincount(self._codes), np.arange(len(groups))
        self._adder = sparse.csr_array((np.ones(len(rows)), (self._codes, rows)))
        self._first = np.unique(self._codes, return_index=True)[1]
        self._tested = self._sizes >= _SMALLEST_GROUP
        kept = self._tested[self._codes]
        self._kept_codes = self._codes[kept]
        self.traits = Traits(
            standardized=True, complete=groups >= 0, kept=None if kept.all() else kept, cost=1.0
        )
        words = ["residuals", f"{counted(int(self._tested.sum()), 'group')} of unequal variance"]
        if small := int((~self._tested).sum()):
            words.append(f"{counted(small, 'group')} of under 3 values left out")
        self.description = Description(details=tuple(words), units="Studentized residual")
        self._by_rows: dict[bytes, Model] = {}

    def on_rows(self, present: Mask) -> Model:
        if present.all():
            return self
        if (key := present.tobytes()) not in self._by_rows:
            self._by_rows.setdefault(key, UnequalGroups(self._groups[present]))
        return self._by_rows[key]

    def _means(self, values: Floats) -> Floats:
        return floats((self._adder @ values.T).T / self._sizes)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        errors = rng.standard_normal((size, n))
        if "_unrounded" not in params:
            return self.respond(params, errors)
        # Given each group's mean and sd. Free replicates would scatter around sds that are
        # already scattered, and have too many groups that rounding nearly flattens.
        means, sds = self._moments(params["_unrounded"] / params["_sigmas"][:, self._codes])
        centres, sizes = self._moments(errors)
        given = means + (errors - centres) * sds / np.maximum(sizes, TINY)
        return floats(given * params["_sigmas"][:, self._codes])

    def _moments(self, values: Floats) -> tuple[Floats, Floats]:
        """The mean and sd of each row's group."""
        means = self._means(values)[:, self._codes]
        return means, np.sqrt(self._means((values - means) ** 2))[:, self._codes]

    def _unrounded(self, record: Record, params: Params) -> Floats:
        """A draw of what one sample was before rounding, on a seed that never changes."""
        sigmas = params["_sigmas"]
        # A small group's own sd is too often tiny, and would pull its values together.
        typical, own = np.median(sigmas[:, self._tested]), self._sizes / (self._sizes + _PRIOR_ROWS)
        sd = np.maximum(sigmas, sigmas**own * typical ** (1 - own))[:, self._codes]
        ends = record.lower, record.upper
        low, high = (special.ndtr((end - params["_mean"]) / sd) for end in ends)
        share = np.random.default_rng(0).random(record.n)
        return floats(
            np.clip(params["_mean"] + sd * special.ndtri(low + share * (high - low)), *ends)
        )

    def respond(self, params: Params, errors: Floats) -> Floats:
        return params["_mean"] + errors * params["_sigmas"][:, self._codes]

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        # In each group's own units, since their scales may be far apart.
        unit = self._means(np.abs(values) / len(self._codes)) * len(self._codes)
        unit[unit == 0] = 1
        of_row = unit[:, self._codes]
        residuals = (values - values[:, self._first][:, self._codes]) / of_row
        residuals -= self._means(residuals)[:, self._codes]
        shrinkage = np.maximum(self._sizes - 1, 1) / self._sizes
        variance = self._means(residuals**2) / shrinkage
        noise = record.noise(self._means, of_row)
        # A group within one cell has some spread all the same.
        variance = np.maximum(before_rounding(variance, noise), 0.75 * noise)
        ok = variance[:, self._tested].min(axis=1) > PERFECT_FIT**2
        sigmas, fitted = np.sqrt(variance) * unit, values - residuals * of_row
        sd = (sigmas * np.sqrt(shrinkage))[:, self._kept_codes]
        return {"_mean": fitted, "_sd": sd, "_sigmas": sigmas}, ok

    def spread(self, points: Points) -> Floats:
        """The geometric mean of the sds, over the rows of groups that vary."""
        sigmas = self.fit(points)[0]["_sigmas"][:, self._kept_codes]
        varied = np.count_nonzero(sigmas, axis=1)
        logs = np.log(np.where(sigmas > 0, sigmas, 1)).sum(axis=1)
        return np.where(varied, np.exp(logs / np.maximum(varied, 1)), points.standardized[2])

    def nulls(self, record: Record, params: Params) -> Nulls:
        if not isinstance(record, Points):
            for here, null in own_nulls(self, record, params):
                unrounded = {"_unrounded": self._unrounded(record[here], null.params)}
                yield here, replace(null, params=null.params | unrounded)
            return
        standard = {"_mean": np.zeros((1, record.n)), "_sigmas": np.ones((1, len(self._sizes)))}
        yield slice(None), Null(self, EXACT, record.n, standard, self)

    def why_unfitted(self, record: Record) -> str:
        row = int(np.argmin(self.fit(record)[0]["_sd"][0]))
        value = record.values[0, self._first[self._kept_codes[row]]]
        return (
            f"has a group with no spread (all its values are {value:.6g}), and equal_var=False "
            "needs a variance for each; leave that group out or, if the values were rounded, "
            "pass the step as resolution"
        )
