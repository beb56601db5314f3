"""The projections that least squares makes, with a large factor absorbed and never inverted."""

import numpy as np
from scipy import linalg, sparse

from nullbands.core.arrays import EPS, Floats, Ints, Mask, floats, product, row_dot
from nullbands.core.messages import UnusableSample, counted

_FULL_LEVERAGE = 1 - 1e-8
_FEWEST_LEVELS = 5  # that are worth absorbing
# Of the columns that are not absorbed: rows times their number, and times its square.
_MOST_VALUES, _MOST_WORK = 3e8, 1e12


class Factor:
    """Columns of which no two share a row, so that they are orthogonal under any weights.

    A row has its `loadings` in the column of its `codes`. They are 0 if it belongs to none.
    """

    def __init__(self, codes: Ints, loadings: Floats) -> None:
        self.codes = codes
        self.loadings = loadings / np.sqrt(np.bincount(codes, loadings**2))[codes]
        self.columns = sparse.csr_array((self.loadings, (codes, np.arange(len(codes)))))
        self.count: int = self.columns.shape[0]

    @classmethod
    def within(cls, exog: Floats, eligible: Mask) -> tuple["Factor | None", Mask]:
        """A factor among the `eligible` columns, the sparsest first, and which columns it took."""
        taken = np.zeros(exog.shape[1], dtype=bool)
        if eligible.sum() < _FEWEST_LEVELS:
            return None, taken
        filled, count = np.ascontiguousarray((exog != 0).T), 0
        codes, loadings = np.zeros(len(exog), dtype=np.intp), np.zeros(len(exog))
        for column in np.argsort(filled.sum(axis=1), kind="stable").tolist():
            rows = np.flatnonzero(filled[column])
            if eligible[column] and len(rows) and not loadings[rows].any():
                values = exog[rows, column]
                codes[rows], loadings[rows] = count, values / np.abs(values).max()
                taken[column], count = True, count + 1
        return (cls(codes, loadings), taken) if count >= _FEWEST_LEVELS else (None, taken & False)

    def with_level(self, loadings: Floats) -> "Factor":
        return Factor(np.where(loadings, self.count, self.codes), self.loadings + loadings)

    def gather(self, values: Floats) -> Floats:
        """Each column's product with `values`, along their last axis."""
        sums = (self.columns @ values.reshape(-1, values.shape[-1]).T).T
        return floats(sums.reshape(*values.shape[:-1], self.count))

    def spread(self, effects: Floats) -> Floats:
        return effects.take(self.codes, axis=-1) * self.loadings


class Design:
    """The span of groups and regressors: a `factor`, if there is one, and an orthonormal `rest`.

    `scales` multiplies each row of the groups' indicators, as weights do. A factor is looked for
    among the columns of `exog`, but for any that are `penalized`.
    """

    def __init__(
        self,
        exog: Floats | None,
        groups: Ints | None,
        rows: int,
        scales: Floats | None = None,
        penalized: Mask | bool = False,
    ) -> None:
        self.rows, self.group_count = rows, 0
        exog = np.empty((rows, 0)) if exog is None else exog
        eligible = np.full(exog.shape[1], groups is None) & ~np.asarray(penalized)
        self.factor, self.absorbed = Factor.within(exog, eligible)
        if groups is not None:
            codes = np.unique(groups, return_inverse=True)[1]
            self.factor = Factor(codes, np.ones(rows) if scales is None else scales)
            self.group_count = self.factor.count
        self.check_size(_MOST_WORK)
        self.rest = self._orthonormal_rows(exog[:, ~self.absorbed])
        leverage, rank = row_dot(self.rest.T, self.rest.T), len(self.rest)
        if self.factor is not None:
            leverage, rank = leverage + self.factor.loadings**2, rank + self.factor.count
        self.kept = leverage < _FULL_LEVERAGE
        self.leverage = leverage[self.kept]
        self.columns, self.degrees_of_freedom = rank - self.group_count, rows - rank

    def check_size(self, most_work: float) -> None:
        most = int(min((most_work / max(self.rows, 1)) ** 0.5, _MOST_VALUES / max(self.rows, 1)))
        if (columns := int((~self.absorbed).sum())) > most:
            raise UnusableSample(
                f"has too large a design: {columns:,} columns beside its largest factor, where "
                f"{self.rows:,} rows allow {most:,}. A factor costs next to nothing if it is coded "
                "as indicators; or test a fit to a random part of the rows"
            )

    def _orthonormal_rows(self, exog: Floats) -> Floats:
        largest = np.abs(exog).max(axis=0, initial=0)
        columns = exog[:, largest > 0] / largest[largest > 0]
        if columns.size == 0:
            return floats(columns.T)
        columns /= np.linalg.norm(columns, axis=0)
        basis, lengths, _ = linalg.svd(
            self._off_the_factor(columns.T).T, full_matrices=False, lapack_driver="gesvd"
        )
        return np.ascontiguousarray(basis.T[lengths > 1e-12])

    @property
    def basis(self) -> Floats:
        """Orthonormal columns for the whole span, at the cost of writing the factor out."""
        if self.factor is None:
            return self.rest.T
        return np.vstack([self.factor.columns.toarray(), self.rest]).T

    def _off_the_factor(self, values: Floats) -> Floats:
        if self.factor is None:
            return values
        return values - self.factor.spread(self.factor.gather(values))

    def residuals(self, responses: Floats) -> Floats:
        centred = self._off_the_factor(responses)
        return centred - product(product(centred, self.rest.T), self.rest)

    def spans(self, column: Floats) -> bool:
        return bool(np.abs(self.residuals(column[None])).max() < 1e-6 * np.abs(column).max())

    def describe(self, whitened_constant: Floats | None) -> tuple[str, ...]:
        intercept = self.spans(
            np.ones(self.rows) if whitened_constant is None else whitened_constant
        )
        regressors = self.columns - int(intercept and not self.group_count)
        words = ["residuals" if whitened_constant is None else "weighted residuals"]
        if self.group_count:
            words.append(counted(self.group_count, "group"))
        if regressors:
            words.append(counted(regressors, "regressor"))
        if not intercept:
            words.append("no intercept")
        if not self.kept.all():
            words.append(f"{counted(int((~self.kept).sum()), 'row')} of leverage 1 left out")
        return tuple(words)


class Weighted:
    """The normal equations of a design, under each row of `weights`.

    The factor's block is diagonal, so only its Schur complement is solved. A `penalty` on the
    coefficients of the design's `rest` is added to that.
    """

    def __init__(self, design: Design, weights: Floats, penalty: Floats | None = None) -> None:
        self._factor, self._rest, self._weights = design.factor, design.rest, weights
        weighted = weights[:, None, :] * self._rest
        self._gram = product(weighted, self._rest.T)
        diagonal = np.einsum("sii->si", self._gram)
        diagonal += 4 * EPS * diagonal.sum(axis=1, keepdims=True) + 1e-290  # never singular
        self._gram += 0.0 if penalty is None else penalty
        if self._factor is not None:
            self._sizes = self._factor.gather(weights * self._factor.loadings) + 1e-290
            crossed = self._factor.gather(weighted)
            self._means = crossed / self._sizes[:, None, :]
            self._gram -= self._means @ crossed.swapaxes(1, 2)

    def step(self, scores: Floats) -> tuple[Floats, Floats]:
        """X (X'WX)^-1 X's for each row s of `scores`, and its product with s."""
        gradient = product(scores, self._rest.T)
        if self._factor is not None:
            totals = self._factor.gather(scores)
            gradient -= row_dot(self._means, totals[:, None, :])
        slopes = floats(np.linalg.solve(self._gram, gradient[..., None])[..., 0])
        move, promise = product(slopes, self._rest), row_dot(gradient, slopes)
        if self._factor is not None:
            effects = totals / self._sizes
            promise += row_dot(effects, totals)
            move += self._factor.spread(effects - (slopes[:, None, :] @ self._means)[:, 0])
        return move, promise

    def leverage(self) -> Floats:
        """Under the first weights."""
        rest, own = self._rest, np.zeros(1)
        if self._factor is not None:
            rest = rest - self._factor.spread(self._means[0])
            own = self._factor.spread(1 / self._sizes[0]) * self._factor.loadings
        return floats(
            self._weights[0] * (own + row_dot(rest.T, np.linalg.solve(self._gram[0], rest).T))
        )
