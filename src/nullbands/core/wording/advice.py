"""What to try for each cause. Every model that is advised is in `Advice`, and can be checked."""

from enum import StrEnum

from nullbands.core.diagnosis.account import Account
from nullbands.core.diagnosis.features import Heaps, Zeros
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.shapes import RIGHT_SKEW
from nullbands.core.wording.caption import joined


class Advice(StrEnum):
    """Fields are the columns of a cause."""

    TERM = "adding {0} to the model"
    LOG_PREDICTOR = "the logarithm of {0}"
    SQUARE = "a squared term"
    SPLINE = "a spline"
    INTERACTION = "their product as a term"
    LOG_RESPONSE = "the logarithm of the response"
    ROOT = "the square root of the response"
    LINK = "another link"
    WEIGHTS = "weights"
    OWN_VARIANCES = "a variance for each group (equal_var=False)"
    ROBUST = "robust standard errors (cov_type='HC3')"
    HAC = "Newey-West standard errors"
    CLUSTERED = "standard errors by cluster"
    GAMMA = "a gamma GLM"
    INVERSE_GAUSSIAN = "an inverse Gaussian GLM"
    COUNTS = "a model of counts"
    NEGATIVE_BINOMIAL = "a negative binomial"
    GENERALIZED_POISSON = "a generalized Poisson"
    ZERO_INFLATED = "a zero-inflated model"
    ZERO_INFLATED_NEGATIVE_BINOMIAL = "a zero-inflated negative binomial"
    HURDLE = "a hurdle model"
    CENSORED = "a censored regression (event=)"
    STUDENT = "errors from Student's t (refit=)"
    AUTOREGRESSIVE = "autoregressive errors"
    MORE_LAGS = "more AR or MA terms, or seasonal ones"
    GARCH = "a GARCH model"
    RANDOM_INTERCEPT = "a random intercept"
    RANDOM_SLOPE = "a random slope"
    ITS_NEGATIVE_BINOMIAL = "this model's negative binomial form"
    PRECISION = "terms for the precision (exog_precision=)"
    LIFETIME = "another distribution of lifetimes, such as the lognormal or the Weibull"
    CUTS = "a binary model at each cut"
    STRATA = "strata of {0}"


_NO_MODEL = {
    "outliers": "Look for a mistake there, and report both fits.",
    "two modes": "Look for two kinds of row that the model does not tell apart.",
    "heap": "Find out why so many values are equal.",
    "short tails": "Look for bounds on the response.",
    "autocorrelation": "Look for a missing term that changes slowly along the rows.",
    "bias": "Recalibrate the predictions, or fit again on data like these.",
    "curve": "The model does not follow the data there: let it bend more.",
    "interaction": "Let the model combine the two.",
    "unequal variance": "Allow for it in prediction intervals.",
    "overdispersion": "Allow more variance, or look for missing terms.",
    "underdispersion": "Allow less variance.",
}


def advise(account: Account, layout: Layout) -> str:
    cause = account.cause
    if cause.kind.endswith("dispersion") and layout.request.data.held_out:
        side = "under" if account.dispersion > 1 else "over"
        return f"The model {side}states its spread on new rows."
    if not (models := advised(account, layout)):
        return "" if cause.kind == "curve" and account.has_terms else _NO_MODEL.get(cause.kind, "")
    words = (
        "other " * (model is Advice.WEIGHTS and account.weighted)
        + model.format(*cause.columns, "the column")
        for model in models
    )
    unordered = " If the rows are no series, look for what sorts or groups them."
    return f"Try {joined(words, 'or')}." + unordered * (Advice.AUTOREGRESSIVE in models)


def advised(account: Account, layout: Layout) -> list[Advice]:
    cause, size, feature, a = account.cause, account.size, account.feature, Advice
    form, factor = cause.check and cause.check.form, bool(account.axis and account.axis.levels)
    traits, family = layout.fit.model.traits, layout.fit.model.description.family
    normal, poisson = traits.standardized, family.lower().endswith("poisson")
    counts = poisson or "negative binomial" in family
    censored, gamma = layout.fit.sample.censored is not None, family == "gamma"
    terms, logs, series = account.has_terms, account.log_response, traits.in_time_order
    plain = traits.independent  # a mixed model has no weights, and no other errors, to offer
    wrong = size is not None and size.coefficient is not None and not size.harmless
    errors = wrong and plain and not account.cov_type
    options: dict[Advice, object] = {}
    match cause.kind:
        case "curve" if not account.in_model:
            options = {a.TERM: True}
        case "curve" if terms and not factor:
            linked = not (normal or censored or traits.of_hazards) and account.convex is not None
            options = {a.LOG_PREDICTOR: account.log_axis, a.SQUARE: not account.bent}
            options |= {a.SPLINE: True, a.LOG_RESPONSE: logs and account.convex, a.LINK: linked}
        case "interaction":
            options = {a.RANDOM_SLOPE: True} if form == "group slopes" else {a.INTERACTION: terms}
        case "unequal variance" if traits.binary:
            options = {a.SPLINE: terms, a.LINK: terms}
        case "unequal variance" if family == "beta":
            options = {a.PRECISION: True}
        case "unequal variance" if terms or factor:
            if grows := account.with_the_mean:
                options = {a.LOG_RESPONSE: logs, a.GAMMA: logs and plain, a.INVERSE_GAUSSIAN: gamma}
                options |= {a.ROOT: account.like_counts, a.COUNTS: account.like_counts}
                options |= {a.NEGATIVE_BINOMIAL: poisson}
            options |= {a.OWN_VARIANCES: factor and normal and errors and not grows}
            options |= {a.WEIGHTS: (normal or gamma) and plain, a.ROBUST: errors}
        case "overdispersion" | "underdispersion" if family in ("expon", "exponential"):
            options = {a.LIFETIME: True}
        case "overdispersion":
            nested = a.ITS_NEGATIVE_BINOMIAL if " " in family else a.NEGATIVE_BINOMIAL
            options = {nested: poisson and family != "generalized Poisson", a.ROBUST: errors}
        case "underdispersion":
            options = {a.GENERALIZED_POISSON: family.lower() == "poisson", a.ROBUST: errors}
        case "extra zeros" if counts:
            both = isinstance(feature, Zeros) and feature.overdispersed
            options = {a.ZERO_INFLATED_NEGATIVE_BINOMIAL if both else a.ZERO_INFLATED: True}
            options |= {a.HURDLE: True}
        case "heap":
            options = {a.CENSORED: isinstance(feature, Heaps) and feature.edge and normal}
        case "autocorrelation":
            options = {
                a.MORE_LAGS: series,
                a.AUTOREGRESSIVE: normal and plain and not series,
                a.HAC: errors,
            }
        case "volatility":
            options = {a.GARCH: normal, a.ROBUST: errors}
        case "clusters":
            options = {a.RANDOM_INTERCEPT: True, a.CLUSTERED: errors}
        case "skew" | "long tails" | "short tails" if censored and family != "normal":
            options = {a.LIFETIME: True}
        case "skew" if feature and feature.name == RIGHT_SKEW:
            options = {a.LOG_RESPONSE: logs, a.GAMMA: logs and terms and plain}
            options |= {a.INVERSE_GAUSSIAN: terms and gamma}
        case "long tails":
            options = {a.STUDENT: normal}
        case "changing effect":
            options = {a.STRATA: traits.of_hazards and cause.columns, a.CUTS: not traits.of_hazards}
    return [advice for advice, fits in options.items() if fits]
