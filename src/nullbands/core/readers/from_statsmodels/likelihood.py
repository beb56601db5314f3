"""Zero-inflated, hurdle, truncated and generalized Poisson counts; beta and ordered models."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting import links
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.models.likelihood.beta import Beta
from nullbands.core.models.likelihood.counts import NegativeBinomial, Poisson
from nullbands.core.models.likelihood.family import Family
from nullbands.core.models.likelihood.generalized_poisson import GeneralizedPoisson
from nullbands.core.models.likelihood.model import LikelihoodModel, LinearPredictor
from nullbands.core.models.likelihood.ordinal import Ordinal, OrdinalModel
from nullbands.core.models.likelihood.truncated import Hurdle, Truncated
from nullbands.core.models.likelihood.zero_inflated import ZeroInflated
from nullbands.core.readers.agreement import another_fit
from nullbands.core.readers.from_statsmodels.common import (
    Readers,
    check_fit,
    observations_of,
    offset_of,
)
from nullbands.core.readers.from_statsmodels.generalized import read_link
from nullbands.core.readers.generalized import as_counts
from nullbands.core.readers.likelihood import check_maximum
from nullbands.core.recording.exact import Points

_LINKS = {"logit": links.Logit(), "probit": links.Probit()}
_GO_ON = (
    "Fit it again with method='nm' and maxiter=5000, with method='newton', or with start_params."
)


def _params(results: Any) -> Floats:
    check_fit(results)
    if type(results).__name__.startswith("L1"):
        raise another_fit(type(results.model).__name__)
    return floats(results.params)


def _data(
    results: Any, rows: Observations, family: Family, predictors: Sequence[LinearPredictor]
) -> Data:
    kind, y = type(results.model).__name__, floats(results.model.endog)
    if family.traits.discrete:
        y = as_counts(y, "The responses", "For rates, fit the counts with exposure=.")
    make = OrdinalModel if isinstance(family, Ordinal) else LikelihoodModel
    model = make(family, predictors, np.ones(len(y), dtype=bool))
    check_maximum(kind, model, Points(y[None]), float(results.llf), _GO_ON)
    return Data.of(y, results.model.endog_names, rows, model)


def _counts(model: Any, params: Floats, rows: Observations) -> tuple[Family, list[LinearPredictor]]:
    """A plain model of counts, which the others wrap."""
    kind, exog = type(model).__name__, floats(model.exog)
    mean = LinearPredictor(exog, rows.offset, params[: exog.shape[1]])
    if kind == "Poisson":
        return Poisson(), [mean]
    if kind == "GeneralizedPoisson":
        alpha = LinearPredictor(coefficients=params[-1:])
        typical = min(model.endog.mean(), 9 * model.endog.std())
        return GeneralizedPoisson(model.parameterization + 1, typical), [mean, alpha]
    with np.errstate(all="ignore"):
        alpha = LinearPredictor(coefficients=np.log(params[-1:]))
    return NegativeBinomial(model.parameterization), [mean, alpha]


def _rates(rows: Observations) -> Observations:
    return rows if rows.offset is None else replace(rows, exposure=np.exp(rows.offset))


def _read_generalized_poisson(results: Any) -> Data:
    params, rows = _params(results), _rates(observations_of(results))
    return _data(results, rows, *_counts(results.model, params, rows))


def _read_zero_inflated(results: Any) -> Data:
    params, rows, model = _params(results), _rates(observations_of(results)), results.model
    counts, predictors = _counts(model.model_main, params[model.k_inflate :], rows)
    zeros = LinearPredictor(floats(model.exog_infl), None, params[: model.k_inflate])
    return _data(results, rows, ZeroInflated(counts, _LINKS[model.inflation]), [zeros, *predictors])


def _read_truncated(results: Any) -> Data:
    """The model leaves out the rows up to its cut, of which only its `data` know."""
    params, model, whole = _params(results), results.model, copy(results.model)
    whole.endog, whole.exog = model.data.endog, model.data.exog
    whole.offset = whole.exposure = None
    rows = observations_of(SimpleNamespace(model=whole)).take(whole.endog > model.truncation)
    rows = _rates(replace(rows, fit=results, offset=offset_of(model)))
    counts, predictors = _counts(model.model_main, params, rows)
    return _data(results, rows, Truncated(counts, int(model.truncation)), predictors)


def _read_hurdle(results: Any) -> Data:
    params, rows, model = _params(results), observations_of(results), results.model
    first, second = np.split(params, [len(results.results_zero.params)])
    zeros, of_zeros = _counts(model.model1.model_main, first, rows)
    counts, (mean, *others) = _counts(model.model2.model_main, second, rows)
    predictors = [*of_zeros, replace(mean, exog=floats(model.exog)), *others]
    return _data(results, rows, Hurdle(zeros, len(of_zeros), counts), predictors)


def _read_beta(results: Any) -> Data:
    params, model = _params(results), results.model
    first, second = np.split(params, [model.exog.shape[1]])
    mean = LinearPredictor(floats(model.exog), None, first)
    precision = LinearPredictor(floats(model.exog_precision), None, second)
    family = Beta(read_link(model.link), read_link(model.link_precision))
    return _data(results, observations_of(results), family, [mean, precision])


def _read_ordered(results: Any) -> Data:
    params, rows, model = _params(results), observations_of(results), results.model
    slopes, (first, *log_gaps) = np.split(params, [model.k_vars])
    exog = np.column_stack(
        [np.ones(len(model.endog)), *([] if model.exog is None else [model.exog])]
    )
    latent = LinearPredictor(exog, rows.offset, np.r_[-first, slopes])
    gaps = [LinearPredictor(coefficients=np.array([gap])) for gap in log_gaps]
    link = {stats.logistic: links.Logit(), stats.norm: links.Probit()}.get(model.distr)
    name = getattr(getattr(model.distr, "dist", model.distr), "name", "quantile")
    family = Ordinal(link or links.Quantile(name, model.distr), np.asarray(model.labels).tolist())
    return _data(results, rows, family, [latent, *gaps])


_COUNTS = ("Poisson", "NegativeBinomialP", "GeneralizedPoisson")
READERS: Readers = {
    **{f"ZeroInflated{counts}": _read_zero_inflated for counts in _COUNTS},
    **{f"TruncatedLF{counts}": _read_truncated for counts in _COUNTS},
    "GeneralizedPoisson": _read_generalized_poisson,
    "HurdleCountModel": _read_hurdle,
    "BetaModel": _read_beta,
    "OrderedModel": _read_ordered,
}
