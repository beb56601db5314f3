"""What a plot and a figure of panels share: a result, its verdict, and a caption."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Self, cast

import numpy as np

from nullbands.core.inference.finding import Finding
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Level, level_of, read_confidence
from nullbands.core.messages import (
    UnusableSample,
    check_choice,
    format_pvalue,
    warn,
)
from nullbands.core.readers.from_sklearn import read_estimator
from nullbands.core.wording import caption as captions
from nullbands.core.wording.distributions import null_in_words, without_values
from nullbands.plots.keywords import DRAWING
from nullbands.plots.pickling import portable


class Tested:
    """A test's result, and its verdict at each level that is drawn."""

    result: GoodnessOfFitResult
    _levels: tuple[Level, ...]
    _request: Request
    _finding: Finding | None = None  # of a test on one univariate sample
    _title: str  # of the test
    _shows: ClassVar[captions.View]
    _source = ""
    _pointwise: bool | str = False
    _tolerance: Any = 0.0
    _why_empty = "missing values"
    _censored_words = captions.CENSORED

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, *, sample_weight: Any = None, **options: Any
    ) -> Self:
        """Test a fitted scikit-learn regressor, or a classifier with `predict_proba`.

        An unpenalized linear, Poisson, gamma or logistic regression on its training rows gets a
        null that allows for the fit. On other rows nothing is refitted, so a bias shows; the label
        says which.

        Parameters
        ----------
        estimator : fitted estimator or pipeline
        X, y : array_like
            Features and response.
        sample_weight : array_like, optional
            The weights that `fit` was given; scikit-learn does not keep them.
        **options
            Those of the class. With any of `plot`, such as `ax` or `figure`, it draws too.

        Examples
        --------
        >>> import numpy as np
        >>> from sklearn.linear_model import LinearRegression
        >>> from nullbands import MSPPlot
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(60, 2))
        >>> y = X @ [1, 2] + rng.exponential(size=60)
        >>> MSPPlot.from_estimator(LinearRegression().fit(X, y), X, y).reject
        True
        """
        make: Any = cls
        drawing = {key: options.pop(key) for key in list(options) if key in DRAWING}
        plot = make(read_estimator(estimator, X, y, sample_weight), **options)
        return cast(Self, plot.plot(**drawing) if drawing else plot)

    @property
    def statistic(self) -> Any:
        """The test's statistic."""
        return self.result.statistic

    @property
    def pvalue(self) -> Any:
        """The test's p-value."""
        return self.result.pvalue

    @property
    def n(self) -> Any:
        """The number of observations tested."""
        return self.result.n

    @property
    def confidence(self) -> float:
        """The level that gives the verdict."""
        return self._levels[0].confidence

    @property
    def reject(self) -> Any:
        """Whether a point lies outside the band, which is ``pvalue <= 1 - confidence``."""
        return self._levels[0].reject

    @contextmanager
    def _excusing(self, errors: str) -> Iterator[None]:
        check_choice("errors", errors, ("raise", "warn"))
        try:
            yield
        except UnusableSample as error:
            if errors == "raise":
                raise
            warn(f"{error} Its plot is left empty.")
            self._why_empty = "no usable sample"

    def _set_result(self, result: GoodnessOfFitResult, confidences: tuple[float, ...]) -> None:
        self.result = result
        self._levels = tuple(level_of(result, confidence) for confidence in confidences)

    def _level(self, confidence: float | None) -> Level:
        if confidence is None:
            return self._levels[0]
        (wanted,) = read_confidence(confidence)
        drawn = (level for level in self._levels if level.confidence == wanted)
        return next(drawn, None) or level_of(self.result, wanted)

    @property
    def _is_empty(self) -> bool:
        return bool(np.isnan(self.pvalue).all())

    @property
    def _found(self) -> Finding:
        assert self._finding is not None
        return self._finding

    def _null_in_words(self) -> str:
        finding = self._finding
        return self._null_without_values() if finding is None else null_in_words(finding)

    def _null_without_values(self) -> str:
        null, *others = without_values(self.result)
        return "null varies by sample" if others else null

    def _pvalue_words(self) -> str | None:
        """The p-value, unless there is one for each of several samples."""
        if np.ndim(self.pvalue):
            return None
        return format_pvalue(self.pvalue, self.result.pvalue_floor, self._levels[0].alpha)

    def _tolerance_words(self) -> str:
        given = self._tolerance
        if isinstance(given, dict):
            sizes = (f"{size:g} in {name}" for name, size in given.items())
            return f"a tolerance of {captions.joined(sizes)}"
        return f"a tolerance of {given:g}"

    def _view(self) -> captions.View:
        return self._shows

    def _subject(self) -> str:
        request = getattr(self, "_request", None)
        return "" if request is None else captions.subject_of(request.data.name, request.units)

    def _regions(self) -> str | Sequence[str]:
        """The one that is drawn, or those that share the level."""
        raise NotImplementedError

    def _seen(self) -> str:
        """A sentence's first half, on what lies outside."""
        raise NotImplementedError

    def caption(self) -> str:
        """Sentences for under the figure: what is drawn, the band and its null, and the result.

        Examples
        --------
        >>> import numpy as np
        >>> from nullbands import MSPPlot
        >>> text = MSPPlot(np.random.default_rng(0).normal(size=50)).caption()
        >>> "simultaneous" in text, "not rejected at the 5% level" in text
        (True, True)
        """
        if self._is_empty:
            return captions.not_tested(self._view(), self._why_empty)
        outcome = captions.outcome(self._seen(), self._title, self.result, self.confidence)
        return f"{self._described([self.result])} {outcome}"

    def _described(self, results: captions.Results) -> str:
        view = self._view().also(captions.POINTWISE, self._pointwise)
        view = view.also(self._censored_words, self._finding and len(self._finding.censored))
        view = view.also(f"with {self._tolerance_words()} added to the limits", self._tolerance)
        confidences = [level.confidence for level in self._levels]
        promise = captions.promise(self._regions(), confidences, results, self._source)
        return f"{captions.what_is_drawn(view, self._subject(), results)} {promise}"

    def __getstate__(self) -> dict[str, Any]:
        return portable(vars(self))
