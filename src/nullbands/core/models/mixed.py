"""Linear mixed models, at their fitted ratios of variances."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, Mask, floats, product, row_dot, slices
from nullbands.core.messages import Trouble
from nullbands.core.models.design import Design
from nullbands.core.models.residuals import PERFECT_FIT, Residuals
from nullbands.core.recording.base import Params, Record, before_rounding
from nullbands.core.recording.exact import Points
from nullbands.core.traits import Description, Traits

_NO_VARIANCE = 1e-8
_FEW_ROWS = 2000  # with more, the groups are too many or too large for their variance to matter


class MixedDesign:
    """Henderson's equations for y = X b + A u + e, where u and e are i.i.d. of one variance.

    `loadings` is the sparse A. The fixed effects are those of generalized least squares.
    """

    def __init__(self, exog: Floats, loadings: Any) -> None:
        self.rows, self.effect_count = loadings.shape
        self.loadings, self._transposed = loadings.tocsr(), loadings.T.tocsr()
        identity = sparse.identity(self.effect_count, format="csr")
        self._shrinker = _inverse_by_blocks(self._transposed @ self.loadings + identity)
        # A basis of X, as rows, in which the estimates are uncorrelated and of unit variance.
        basis = Design(exog if exog.size else None, None, len(exog)).basis.T
        left, effects = self.shrunk(basis)
        root = np.linalg.cholesky(left @ left.T + effects @ effects.T)
        self._basis, self._basis_left, self._basis_effects = (
            np.linalg.solve(root, part) for part in (basis, left, effects)
        )
        self.columns = len(basis)

    def shrunk(self, responses: Floats) -> tuple[Floats, Floats]:
        """The residuals and predicted effects of a model with no fixed part."""
        effects = self._shrinker @ (self._transposed @ responses.T)
        return responses - (self.loadings @ effects).T, effects.T

    def solve(self, responses: Floats) -> tuple[Floats, Floats, Floats]:
        """The fixed part, the predicted u and the conditional residuals."""
        left, effects = self.shrunk(responses)
        coefficients = product(left, self._basis.T)
        left -= product(coefficients, self._basis_left)
        effects = effects - product(coefficients, self._basis_effects)
        return product(coefficients, self._basis), effects, left

    def draw(self, rng: np.random.Generator, size: int, noise: float = 1.0) -> Floats:
        """A u + noise e."""
        effects = self.loadings @ rng.standard_normal((self.effect_count, size))
        return floats(rng.normal(0, noise, (size, self.rows)) + effects.T)

    def with_odds(self, draws: Floats, odds: float) -> Floats:
        """Moved along their predicted effects, till those have `odds` times the errors' squares."""
        _, effects, residuals = self.solve(draws)
        push = (self.loadings @ effects.T).T
        _, more_effects, more_residuals = self.solve(push)
        a = row_dot(more_effects, more_effects) - odds * row_dot(more_residuals, more_residuals)
        b = row_dot(effects, more_effects) - odds * row_dot(residuals, more_residuals)
        c = row_dot(effects, effects) - odds * row_dot(residuals, residuals)
        root = np.sqrt(np.maximum(b**2 - a * c, 0)) - b
        return floats(draws + np.divide(root, a, np.zeros(len(a)), where=a > 0)[:, None] * push)

    def residual_variances(self) -> Floats:
        return 1 - self._forms(self.loadings) - row_dot(self._basis_left.T, self._basis_left.T)

    def prediction_variances(self, weights: Any) -> Floats:
        """Of the predictions of `weights @ u`."""
        lost = weights @ self._basis_effects.T
        return floats((weights * weights).sum(axis=1) - self._forms(weights) - row_dot(lost, lost))

    def _forms(self, vectors: Any) -> Floats:
        """v' (I + A'A)^-1 v for each sparse row v."""
        step = 16 * CACHE_VALUES // np.diff(self._shrinker.indptr).max()
        parts = (vectors[part] for part in slices(vectors.shape[0], step))
        return np.concatenate([((part @ self._shrinker) * part).sum(axis=1) for part in parts])


def _inverse_by_blocks(matrix: Any) -> Any:
    """Effects that no chain of rows links are separate blocks. Equal sizes are done at once."""
    block = connected_components(matrix, directed=False)[1]
    order, sizes = np.argsort(block, kind="stable"), np.bincount(block)[block]
    values, rows, columns = [], [], []
    for size in np.unique(sizes).tolist():
        members = order[sizes[order] == size]
        entries = matrix[members][:, members].tocoo()
        dense = np.zeros((len(members), size))
        dense[entries.row, entries.col % size] = entries.data
        values.append(np.linalg.inv(dense.reshape(-1, size, size)).ravel())
        rows.append(np.repeat(members, size))
        columns.append(np.repeat(members.reshape(-1, size), size, axis=0).ravel())
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), matrix.shape)


class _OfMixedFit(Residuals):
    def __init__(
        self, design: MixedDesign, variances: Floats, warnings: Sequence[str], **traits: Any
    ) -> None:
        """`variances` are those of the values to test, where the errors have variance 1."""
        self._design, self._warnings = design, warnings
        kept = variances > _NO_VARIANCE * variances.max()
        self._kept, self._sd = kept, np.sqrt(variances[kept])
        self.traits = Traits(
            independent=False,
            standardized=True,
            complete=np.ones(len(kept), dtype=bool),
            kept=None if kept.all() else kept,
            cost=(1 + design.columns / 50) * design.rows / len(kept),
            **traits,
        )

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        return (Trouble(0, message, fatal=False) for message in self._warnings)


class ConditionalResiduals(_OfMixedFit):
    """Each replicate has effects of its own. Its coefficients, effects and scale are refitted.

    Its variances are not, so it is drawn to agree with them as the data do: the predicted effects
    hold the same share of its squares.
    """

    def __init__(
        self, design: MixedDesign, reml: bool, words: str, warnings: Sequence[str]
    ) -> None:
        super().__init__(design, design.residual_variances(), warnings, fitted_hold_errors=True)
        self.description = Description(
            details=("conditional residuals", words), units="Standardized residual"
        )
        self._divisor = design.rows - reml * design.columns

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        draws = self._design.draw(rng, size, params["_unrounded"].item())
        if n <= _FEW_ROWS:
            odds = params["_odds"] / params["_unrounded"] ** 2
            draws = self._design.with_odds(draws, odds.item())
        return params["_marginal"] + draws * params["_sigma"]

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        size = np.abs(values).max(axis=1, keepdims=True)
        size[size == 0] = 1
        marginal, effects, residuals = self._design.solve(values / size)
        if start is None:  # twice, for a large mean
            rest, effects, residuals = self._design.solve(values / size - marginal)
            marginal += rest
        within, between = row_dot(residuals, residuals), row_dot(effects, effects)
        variance = (within + between) / self._divisor
        ok, share = variance > PERFECT_FIT**2, np.ones(len(values))
        noise = record.noise(lambda each: each.mean(axis=1), size)
        share[ok] = before_rounding(variance, noise)[ok] / variance[ok]
        sigma, unrounded = np.sqrt(variance) * size[:, 0], np.sqrt(share)
        return {
            "_mean": values - residuals * size,
            "_marginal": marginal * size,
            "_sigma": sigma,
            "_odds": between / (within + TINY),
            "_unrounded": unrounded,  # the errors' sd before rounding, over sigma
            "_sd": (sigma * unrounded)[:, None] * self._sd,
        }, ok

    def spread(self, points: Points) -> Floats:
        params, ok = self.fit(points)
        return np.where(ok, params["_sigma"], points.standardized[2])

    def leverage(self, params: Params) -> Floats:
        """Through the coefficients and the predicted effects together."""
        return floats(1 - self._sd**2)

    def scores(self, params: Params, record: Record) -> Floats:
        return (record.values - params["_mean"]) / params["_sigma"] ** 2

    def weighted(self, params: Params, columns: Floats) -> Floats:
        return self._design.shrunk(columns)[0] / params["_sigma"] ** 2


class PredictedEffects(_OfMixedFit):
    """The predictions of `weights @ u`, each over its own sd. `sigma` is the errors' sd."""

    def __init__(
        self, design: MixedDesign, weights: Any, sigma: float, words: str, warnings: Sequence[str]
    ) -> None:
        super().__init__(design, design.prediction_variances(weights), warnings, unrounded=True)
        self.description = Description(
            details=("predicted random effects", words), units="Standardized prediction"
        )
        self._weights, self._sigma = weights, sigma

    def predictions(self, responses: Floats) -> Floats:
        return floats((self._weights @ self._design.solve(responses)[1].T).T)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        parts = slices(size, CACHE_VALUES // self._design.rows)
        responses = (self._design.draw(rng, part.stop - part.start) for part in parts)
        return self._sigma * np.concatenate([self.predictions(part) for part in responses])

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        residuals = record.values[:, self._kept] / (self._sigma * self._sd)
        # The effect's variance is refitted in proportion.
        size = np.sqrt(row_dot(residuals, residuals) / len(self._sd))[:, None]
        params = {"_mean": np.zeros((len(record), 1)), "_sd": size * (self._sigma * self._sd)}
        return params, np.ptp(residuals, axis=1) > 0
