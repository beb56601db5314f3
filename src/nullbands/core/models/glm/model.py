"""A generalized linear model, tested by its quantile residuals."""

from dataclasses import replace
from functools import partial

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats, in_pieces, product, row_dot
from nullbands.core.fitting.irls import STILL_MOVING, Solution, Working, irls
from nullbands.core.messages import UnusableSample, counted
from nullbands.core.models.base import Model, Nulls
from nullbands.core.models.design import Design, Weighted
from nullbands.core.models.glm.counts import Bernoulli, Counts
from nullbands.core.models.glm.dispersion import corrected
from nullbands.core.models.glm.family import Family
from nullbands.core.models.glm.levels import Levels
from nullbands.core.models.glm.matched import draw_matched
from nullbands.core.models.protocols import own_nulls
from nullbands.core.models.residuals import PERFECTLY_FITTED
from nullbands.core.recording.base import Params, Record
from nullbands.core.traits import Description, Traits

_MAX_ROUNDS = 50  # between the means and a dispersion that moves them
_REPLICATE_SLACK = 1e-3  # standard errors
_MOST_WORK = 2e10  # as `Design` counts it; here each step of each replicate does so much
_HARMLESS_BIAS = 0.2  # the square of the number of coefficients, over the number of rows


class GLM(Model):
    """Scores are never rescaled, so that a variance which the family does not allow shows.

    Only `complete` rows have a place in `exog`, `offset` and the family's weights. A fit starts
    from the predictor `guess` if the link has no mean for its own first one. A `penalty` P adds
    b'Pb to the deviance, for coefficients b.
    """

    def __init__(
        self,
        family: Family,
        exog: Floats,
        offset: Floats,
        guess: Floats,
        complete: Mask,
        penalty: Floats | None = None,
    ) -> None:
        self.family, self.link, self.exog = family, family.link, exog
        self._offset, self._guess = offset, guess
        penalized = False if penalty is None else np.diag(penalty) != 0
        self.design = design = Design(exog, None, len(exog), penalized=penalized)
        try:
            design.check_size(_MOST_WORK)
        except UnusableSample as error:
            raise UnusableSample(f"The model {error}.") from None
        self._penalty = None
        if penalty is not None:  # on the coefficients of the design's orthonormal columns
            back = np.linalg.pinv(design.rest @ exog[:, ~design.absorbed], 1e-13)
            self._penalty = back.T @ penalty[np.ix_(~design.absorbed, ~design.absorbed)] @ back
        width = len(design.rest)
        self._freedom: float = design.degrees_of_freedom
        if self._freedom < 2:
            raise UnusableSample(
                f"The model leaves nothing to test: its design leaves {self._freedom} of "
                f"{len(exog)} degrees of freedom, and at least 2 are needed."
            )
        self.traits = Traits(
            fixes_variance=family.dispersion is not None,
            bounded=family.name != "normal",
            discrete=isinstance(family, Counts),
            binary=isinstance(family, Bernoulli),
            complete=complete,
            cost=family.cost * (1 + (design.factor is not None) / 2) + width / 5 + width**2 / 200,
        )
        if (
            self.traits.binary
            and penalty is None
            and _is_saturated(np.column_stack([exog, offset]), design.columns)
        ):
            raise UnusableSample(
                "The model leaves nothing to test: each group of rows has a probability of its "
                "own, and any 0s and 1s fit that exactly. Only a model with fewer parameters than "
                "distinct rows of regressors can fail."
            )
        if penalty is not None:  # only so many of its coefficients are free
            fit = {"_predictor": guess[None], "_dispersion": np.full(1, family.dispersion or 1.0)}
            self._freedom = len(exog) - self.leverage(fit).sum()
        self._levels, self._ends = Levels(exog, design), family.unreachable_ends()
        intercept = design.spans(np.ones(len(exog)))
        words = [f"{self.link.name} link"]
        words += [counted(design.columns - int(intercept), "regressor")]
        words += [] if intercept else ["no intercept"]
        words += [] if penalty is None else ["at its given penalty"]
        if family.dispersion_name and self.traits.fixes_variance:
            words.append(f"{family.dispersion_name} fixed at {family.dispersion:.3g}")
        self.description = Description(family.name, tuple(words), units="Quantile residual")

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        draw = partial(self.family.draw, *_law(params), rng)
        if self.traits.discrete and self._penalty is None:
            seen = params["_seen"] if "_seen" in params else self.mean(params)
            draw = partial(self._levels.draw_matched, self.family, *_law(params), seen, rng)
            if self.traits.binary and self.design.columns:
                draw = partial(draw_matched, self.link, self.design, params["_predictor"], rng)
        return self._levels.draw(draw, size, self._ends)

    def nulls(self, record: Record, params: Params) -> Nulls:
        biased = self.design.columns**2 > _HARMLESS_BIAS * record.n
        for here, null in own_nulls(self, record, params):
            null.params["_seen"] = record.values[here]
            if not biased or self.traits.fixes_variance:
                yield here, null
                continue
            # Every family's variance is linear in its dispersion.
            least, unit = (self.variances(null.params | {"_dispersion": k}) for k in np.c_[0:2])
            floor = 1 / np.mean(unit / least - 1) if least.all() else 0.0
            true = corrected(null, record[here], partial(self._size, null.params), floor)
            yield here, replace(null, params=null.params | {"_dispersion": true})

    def _size(self, params: Params, record: Record) -> Floats:
        """The log mean square of the residuals, with the means alone fitted anew."""
        y, held = self.family.per_unit(record.values), params["_dispersion"] * np.ones(len(record))
        with np.errstate(all="ignore"):
            start = np.broadcast_to(params["_predictor"], y.shape)
            found = self._fit_means(y, start, held, _REPLICATE_SLACK)
            if not (ok := self._has_maximum(found)).any():
                return np.empty(0)
            refitted = {"_predictor": found.predictor[ok], "_dispersion": held[ok]}
        return floats(
            np.log(record[ok].residuals(self, refitted).squares_in_row_order.mean(axis=1))
        )

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return self.family.quantile_residuals(values, *_law(params))

    def cell_residuals(self, params: Params, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        predictor, dispersion = _law(params)

        def ends(part: slice) -> tuple[Floats, Floats]:
            family = replace(self.family, weights=self.family.weights[part])
            return family.cell_residuals(
                lower[:, part], upper[:, part], predictor[:, part], dispersion
            )

        return in_pieces(ends, np.broadcast_shapes(lower.shape, predictor.shape))

    def mean(self, params: Params) -> Floats:
        with np.errstate(all="ignore"):
            return self.family.expected(params["_predictor"])

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        """A separated replicate is left out, as separated data would not have been tested."""
        with np.errstate(all="ignore"):
            found, dispersion = self._maximize(record, start)
            ok = self._has_maximum(found) & (dispersion > 0)
        params = {"_predictor": found.predictor, "_dispersion": dispersion}
        return params | (
            {} if self.traits.fixes_variance else {self.family.dispersion_name: dispersion}
        ), ok

    def _maximize(self, record: Record, start: Params | None) -> tuple[Solution, Floats]:
        y = self.family.per_unit(record.values)
        if start is None:
            dispersion = np.full(len(y), self.family.dispersion or 1.0)
            predictor = self._first_predictor(y, dispersion)
        else:
            dispersion = start["_dispersion"] * np.ones(len(y))
            predictor = np.broadcast_to(start["_predictor"], y.shape)
        slack = 0.0 if start is None else _REPLICATE_SLACK
        found = self._fit_means(y, predictor, dispersion, slack)
        if self.traits.fixes_variance:
            return found, dispersion
        unsettled = self._has_maximum(found)
        for _ in range(_MAX_ROUNDS):
            if not len(rows := np.flatnonzero(unsettled)):
                break
            last, predictor = dispersion[rows], found.predictor[rows]
            dispersion[rows] = self.family.estimate(record[rows], predictor, last, self._freedom)
            if not isinstance(self.family, Counts):
                break
            again = self._fit_means(y[rows], predictor, dispersion[rows], slack)
            for whole, part in zip(found, again, strict=True):
                whole[rows] = part
            changed = np.abs(dispersion[rows] / last - 1) > max(10 * slack, 1e-6)
            unsettled[rows] = changed & self._has_maximum(again)
        return found, dispersion

    def _fit_means(
        self, y: Floats, predictor: Floats, dispersion: Floats, slack: float
    ) -> Solution:
        def likelihood(predictor: Floats, rows: Ints) -> Working:
            here = slice(None) if len(rows) == len(y) else rows
            found = self.family.working(y[here], predictor, dispersion[here, None])
            if self._penalty is None:
                return found
            slopes = product(predictor - self._offset, self.design.rest.T)
            pull = slopes @ self._penalty
            loss, score = row_dot(slopes, pull) / 2, product(pull, self.design.rest)
            return found._replace(loss=found.loss + loss, score=found.score - score)

        def step(now: Working) -> tuple[Floats, Floats]:
            return Weighted(self.design, now.information, self._penalty).step(now.score)

        return irls(likelihood, step, predictor, slack)

    def _first_predictor(self, y: Floats, dispersion: Floats) -> Floats:
        wanted = self.link.predictor(self.family.first_means(y)) - self._offset
        predictor = self._offset + wanted - self.design.residuals(wanted)
        possible = np.isfinite(self.family.working(y, predictor, dispersion[:, None]).loss)
        return np.where(possible[:, None], predictor, self._guess)

    def _has_maximum(self, found: Solution) -> Mask:
        return np.asarray(found.converged & ~self._separated(found).any(axis=1))

    def _separated(self, found: Solution) -> Mask:
        """The rows whose predictors run off to infinity."""
        moving = np.abs(found.last_move) > STILL_MOVING
        return moving & self.family.is_certain(found.predictor) if moving.any() else moving

    def variances(self, params: Params) -> Floats:
        """Of each response."""
        predictor, dispersion = _law(params)
        unit = self.family.variance(self.link.mean(predictor), dispersion)
        weights = self.family.weights
        return unit * weights if isinstance(self.family, Counts) else unit / weights

    def scores(self, params: Params, record: Record) -> Floats:
        mean = self.link.mean(params["_predictor"])
        errors = self.family.per_unit(record.values) - mean
        return self.weighted(params, errors / self.link.slope(params["_predictor"], mean))

    def weighted(self, params: Params, columns: Floats) -> Floats:
        predictor, dispersion = _law(params)
        mean = self.link.mean(predictor)
        information = self.link.slope(predictor, mean) ** 2 / self.family.variance(mean, dispersion)
        return floats(columns * self.family.weights * information)

    def leverage(self, params: Params) -> Floats:
        weights = self.weighted(params, np.ones(1))
        if not self.traits.discrete:  # the penalty is on the deviance, which has no dispersion
            weights *= params["_dispersion"]
        return Weighted(self.design, weights, self._penalty).leverage()

    def why_unfitted(self, record: Record) -> str:
        with np.errstate(all="ignore"):
            found, _ = self._maximize(record, None)
            separated = int(self._separated(found).sum())
        if separated:
            return (
                f"shows separation: the regressors predict {counted(separated, 'row')} of "
                f"{record.n:,} with certainty, so the likelihood has no maximum. Drop or merge "
                "the term or level that does so, or leave those rows out"
            )
        if found.converged[0]:
            return PERFECTLY_FITTED
        return f"could not be fitted: the likelihood has no maximum with the {self.link.name} link"


def _is_saturated(rows: Floats, parameters: int) -> bool:
    a_few = rows[: 10 * parameters + 1]  # they settle it for most designs, with no long sort
    return all(len(np.unique(part, axis=0)) <= parameters for part in (a_few, rows))


def _law(params: Params) -> tuple[Floats, Floats]:
    return params["_predictor"], params["_dispersion"][:, None]
