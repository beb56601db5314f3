"""Cox's model of proportional hazards, by its martingale residuals."""

from collections.abc import Collection, Mapping
from typing import Any, NoReturn

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.fitting.partial_likelihood import PartialLikelihood, RiskSets, maximize
from nullbands.core.messages import counted
from nullbands.core.models.base import Fitted, Model, take
from nullbands.core.models.changing_effects import local_scores
from nullbands.core.models.design import Design
from nullbands.core.recording.base import Params, Record
from nullbands.core.sample import Sample
from nullbands.core.statistics.probes import Probe
from nullbands.core.traits import Description, Traits

_NO_SHAPE = "Cox's model assumes no distribution of the times"


def _refuse_shape() -> NoReturn:
    raise TypeError(
        f"{_NO_SHAPE}, so they have no shape to test. Use hazards_plot or diagnose_model."
    )


class Martingales(Sample):
    """Each observation's event less its cumulative hazard. They have no order by size."""

    def __init__(self, residuals: Floats) -> None:
        super().__init__(residuals, standardized=False, unsorted=residuals.view)

    @property
    def residuals(self) -> Floats:
        _refuse_shape()


class Baseline:
    """One sample's cumulative hazard in each stratum, to draw times from.

    Where events were tied, drawn ones tie too. Elsewhere they fall since the time before.
    Those who outlive their stratum's last time fail just after it.
    """

    def __init__(self, fit: PartialLikelihood, strata: Ints) -> None:
        sets, self._strata = fit.sets, strata
        self._risk = sets.in_row_order(fit.risk)[0]
        times, event, codes = sets.times[0], sets.event[0], np.sort(strata)
        increments = event / fit.total[0]
        last = np.flatnonzero(np.diff(codes, append=-1))
        passed = increments.cumsum()
        passed -= np.r_[0, passed[last]][codes]
        distinct = np.unique(times)
        gaps = np.diff(distinct, prepend=2 * distinct[0] - distinct[1])
        tied = (np.diff(times) == 0) & event[1:] & (np.diff(codes) == 0)
        widths = gaps[np.searchsorted(distinct, times)] * ~(np.r_[tied, False] | np.r_[False, tied])
        self._unit = np.maximum(passed[last], np.median(increments[event]))
        knots = np.r_[self._key(passed, codes)[event], np.nextafter(codes[last] + 1, 0)]
        order = np.argsort(knots, kind="stable")
        self._knots = np.r_[0, knots[order]]
        self._ends = np.r_[times[event], times[last] + gaps.min() / 2][order]
        self._widths = np.r_[widths[event], np.full(len(last), gaps.min() / 2)][order]

    def _key(self, hazards: Floats, strata: Ints) -> Floats:
        """The strata's hazards on one line, from each one's code to the next."""
        return floats(strata + np.minimum(hazards / (hazards + self._unit[strata]), 1 - 1e-9))

    def times(self, exponentials: Floats) -> Floats:
        keys = self._key(exponentials / self._risk, self._strata)
        place = np.maximum(np.searchsorted(self._knots, keys) - 1, 0)
        low, high = self._knots[place], self._knots[place + 1]
        return floats(self._ends[place] - self._widths[place] * (high - keys) / (high - low))


class Cox(Model):
    """Replicates are lifetimes from the fitted hazards, and each is fitted anew."""

    def __init__(
        self,
        times: Floats,
        event: Mask,
        exog: Floats,
        start: Floats,
        strata: Ints | None,
        offset: Floats,
        efron: bool,
        effects: list[Probe],
    ) -> None:
        # Centred in each stratum, so that no stratum's risks underflow beside another's.
        codes = np.zeros(len(times), np.intp) if strata is None else strata
        centred = Design(None, codes, len(times)).residuals(np.vstack([offset, exog.T]))
        self._offset, self._exog = centred[0], np.ascontiguousarray(centred[1:].T)
        self._strata, self._effects = strata, effects
        self._efron, sets = efron, RiskSets(times[None], event[None], strata, efron)
        found, fit = maximize(sets, self._exog, start, self._offset, settled=1e-12)
        self._coefficients, self.covariance = found[0], fit.curvature(self._exog)[0][0]
        self.likelihood = float(fit.value[0])
        # Efron's increments are near those of times that were rounded; Breslow's are too small.
        fit = PartialLikelihood(RiskSets(times[None], event[None], strata), self._linear(found))
        self._baseline = Baseline(fit, codes)
        details = [counted(exog.shape[1], "covariate"), f"{'Efron' if efron else 'Breslow'}'s ties"]
        details += [] if strata is None else [f"{strata.max() + 1:,} strata"]
        self.description = Description("Cox's model", tuple(details), units="Martingale residual")
        self.traits = Traits(
            of_hazards=True,
            unrounded=True,
            complete=np.ones(len(times), dtype=bool),
            cost=4 + exog.shape[1] / 2,
        )

    def _linear(self, coefficients: Floats) -> Floats:
        return floats(coefficients @ self._exog.T + self._offset)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self._baseline.times(rng.standard_exponential((size, n)))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        params = self._fit(record, self._exog, self.covariance)
        return params, np.isfinite(params["_errors"].sum(axis=1))

    def _fit(self, record: Record, exog: Floats, covariance: Floats | None) -> Params:
        sets = RiskSets(record.values, np.isfinite(record.upper), self._strata, self._efron)
        start = np.pad(self._coefficients, (0, exog.shape[1] - len(self._coefficients)))
        found, fit = maximize(sets, exog, start, self._offset, covariance)
        covariances, schoenfeld = fit.curvature(exog)
        information = floats(np.linalg.inv(covariances))
        errors = np.abs(information.diagonal(axis1=1, axis2=2)) ** -0.5
        each = zip(sets.times, schoenfeld, sets.event, strict=True)
        scores = [local_scores(times[seen], residuals[seen])[1] for times, residuals, seen in each]
        return {
            "_coefficients": found,
            "_errors": errors,  # of each, were the others known
            "_correlations": information * errors[:, None] * errors[..., None],
            "_schoenfeld": schoenfeld,
            "_times": np.where(sets.event, sets.times, np.nan),  # of their events
            "_changes": floats(scores) * errors[..., None],
            "_martingales": fit.martingale_residuals,
        }

    def less_causes(self, sample: Sample, terms: Floats, checks: Collection[str]) -> Sample:
        """A missing curve fakes a changing effect, as does another's that is correlated with it."""
        n, record = len(self._exog), sample.origin[2]
        design = Design(np.column_stack([np.ones(n), self._exog, terms.T]), None, n).basis
        own = Design(np.column_stack([np.ones(n), self._exog]), None, n)
        further, sizes, _ = np.linalg.svd(own.residuals(design.T).T, full_matrices=False)
        params = self._fit(record, np.hstack([self._exog, further[:, sizes > 0.5]]), None)
        taken = [place for place, effect in enumerate(self._effects) if effect.name in checks]
        (changes,), (correlations,) = params["_changes"], params["_correlations"][:, taken]
        changes -= correlations.T @ np.linalg.solve(correlations[:, taken], changes[taken])
        left = Martingales(params["_martingales"])
        left.means, left.origin = sample.means, (self, params, record)
        return left

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        params, ok = self.fit(record, start)
        params = params if ok.all() else take(params, ok)
        return ok, params, Martingales(params["_martingales"])

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        _refuse_shape()

    def mean(self, params: Params) -> Floats:
        """The log relative hazard stands for it."""
        return self._linear(params["_coefficients"])

    def probes(self, layout: Any) -> Mapping[str, list[Probe] | str]:
        return dict.fromkeys(("shape", "spread", "order"), _NO_SHAPE) | {"hazards": self._effects}
