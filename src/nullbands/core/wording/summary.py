"""What departs from the fitted distribution, and by how much, in plain words."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from nullbands.core.arrays import Ints
from nullbands.core.inference.chance import NullMoments, long_tailed, share_missed, skewed
from nullbands.core.inference.finding import Finding, examine
from nullbands.core.inference.verdict import Sides
from nullbands.core.messages import (
    UnusableSample,
    collecting_warnings,
    counted,
    format_pvalue,
    row_labels,
)
from nullbands.core.models.base import CallsTheUser
from nullbands.core.wording.caption import subject_of
from nullbands.core.wording.causes import OUTLIERS, Causes, find_causes
from nullbands.core.wording.distributions import null_in_words, plain_name
from nullbands.core.wording.explanation import UNEXPLAINED, capitalized, explain, grade
from nullbands.core.wording.shapes import RIGHT_SKEW

_CLEAR_SCORE = 3.0
# Upper ends of "small" and "moderate": conventions for the wording, not tests.
_GAP_GRADES, _SIZES = (0.015, 0.05), ("small", "moderate", "large")
_GROSS_SKEWNESS, _GROSS_EXCESS = 2.0, 6.0  # those of an exponential distribution
_GROSS = 0.01  # the chance that a normal sample holds a value so far out
_SYMMETRIC = "These residuals are symmetric whatever the errors are, so they cannot show skew"


def tests_residuals(finding: Finding) -> bool:
    model = finding.fit.model
    return bool(finding.request.units) or not (model.traits.identical or model.traits.circular)


def _noun(finding: Finding) -> str:
    return "residuals" if tests_residuals(finding) else "values"


def verdict(finding: Finding, rejected: bool) -> str:
    name, law = finding.request.data.name, f"the {plain_name(finding.name)} distribution"
    if not tests_residuals(finding):
        return f"{'departs' if rejected else 'no departure detected'} from {law}"
    # Where the errors are not normal, only a special kind of residual should be.
    kind = "" if finding.sample.standardized else finding.request.units
    residuals = subject_of(name, kind or "Residual")
    return f"{residuals} {'depart' if rejected else 'show no departure'} from {law}"


def named(finding: Finding, text: str) -> str:
    """A verdict as a heading. A model's response is not blamed for its residuals."""
    name = finding.request.data.name
    return capitalized(text) if name is None or tests_residuals(finding) else f"{name}: {text}"


def null_sentence(finding: Finding) -> str:
    """Programs look for the result's own `null` in a summary, so it stands there too."""
    words, null = null_in_words(finding), finding.result.null
    is_continuous = finding.fit.model.traits.identical and not finding.fit.model.traits.discrete
    also = f" [{null}]" if is_continuous and words != null else ""
    return f"Null model: {words}{also}".removesuffix(".") + "."


def describe(finding: Finding, confidence: float) -> list[str]:
    """A headline with the verdict, then a sentence for each thing worth knowing."""
    result, alpha, chance = finding.result, 1 - confidence, NullMoments.of(finding)
    rejected = result.pvalue <= alpha
    lines = [
        f"{named(finding, capitalized(verdict(finding, rejected)))} at the {100 * alpha:.3g}% "
        f"level ({format_pvalue(result.pvalue, result.pvalue_floor, alpha)}, n = {result.n:,})."
    ]
    if result.null != "normal":
        lines.append(null_sentence(finding))
    if not finding.sample.standardized and not tests_residuals(finding):
        lines.append("Shape is measured against that distribution, on the values' normal scores.")
    if rejected:
        lines += [*why_rejected(finding, chance, alpha), *_size(finding, chance)]
    else:
        lines += [_moments(chance), *_what_may_hide(finding, chance, alpha)]
    if finding.fit.model.traits.binary:
        lines.append("A response of 0 or 1 has no shape beyond its mean, so this test sees little.")
    if tests_residuals(finding):
        lines.append(
            "Only the residuals' distribution was looked at. For trend, unequal spread and "
            "dependence, use diagnose_model."
        )
    return lines


def causes_of(finding: Finding, *, explained: bool = False) -> Causes:
    residuals = finding.sample.complete.residuals[0]
    return find_causes(residuals, finding.ordered, explained=explained)


def row_names(finding: Finding, positions: Ints) -> list[str]:
    """What the user calls the observations at these sorted positions."""
    return row_labels(finding.rows[positions], finding.request.data.index)


def unseen_outliers(finding: Finding, sides: Sides) -> list[str]:
    """A note for a label, if gross outliers lie inside a band that is open at its ends."""
    n, ends = finding.sample.n, finding.sample.residuals[0, [0, -1]]
    # A sample without a far value is spared the search. No z-score can pass the root of n - 1.
    if np.abs(ends).max() < min(-special.ndtri(_GROSS / 2 / n), 0.9 * math.sqrt(n - 1)):
        return []
    causes = causes_of(finding, explained=True)
    count = int(np.count_nonzero(sides[causes.best.outliers] == 0))
    if not count or causes.best.names[0] != OUTLIERS:
        return []
    doubt = "possible " * bool(causes.rival.names)
    return [f"the band misses {counted(count, f'{doubt}outlier')}"]


def why_rejected(finding: Finding, chance: NullMoments, alpha: float) -> list[str]:
    lines = _placement(finding, chance)
    causes = causes_of(finding, explained=bool(lines))
    if causes.names:
        residuals, rows = (
            finding.sample.complete.residuals[0],
            row_names(finding, causes.best.outliers),
        )
        lines += explain(causes, residuals, finding.ordered, rows, finding.request.units)
    lines = lines or [UNEXPLAINED]
    if RIGHT_SKEW in causes.names + causes.rival.names:
        lines += _logarithm(finding, alpha)
    if chance.symmetric:
        lines.append(f"{_SYMMETRIC}: skew appears as long tails, and one wild value as two.")
    if finding.fit.model.traits.mixes_rows:
        lines.append(
            "Whitening mixes rows: one wild response also moves its neighbours' residuals, so a "
            "row that stands out may not be the one at fault."
        )
    return lines


def _placement(finding: Finding, chance: NullMoments) -> list[str]:
    """A fit nearly fixes the residuals' mean and sd, so they are allowed a free sample's error."""
    mean, sd, n, noun, lines = chance.mean, chance.sd, finding.sample.n, _noun(finding), []
    shift, stretch = mean.score(1 / math.sqrt(n)), sd.score(1 / math.sqrt(2 * n))
    # Values that spread too much also have a more variable mean.
    if abs(shift) > _CLEAR_SCORE * max(sd.observed / sd.quantile(0.5), 1):
        lines.append(
            f"The {noun} lie too {'high' if shift > 0 else 'low'}: their scores have mean "
            f"{mean.observed:.2f}, not about {mean.quantile(0.5):z.1f}."
        )
    if abs(stretch) > _CLEAR_SCORE:
        lines.append(
            f"The {noun} spread too {'much' if stretch > 0 else 'little'}: their scores have sd "
            f"{sd.observed:.2f}, not about {sd.quantile(0.5):.1f}."
        )
    return lines


def _logarithm(finding: Finding, alpha: float) -> list[str]:
    """Runs the same test on the logarithms, where the model would fit those as well."""
    request, model = finding.request, finding.fit.model
    values = request.data.values
    if (
        not model.traits.standardized
        or isinstance(model, CallsTheUser)
        or request.data.residuals_of
    ):
        return []
    # A mixed model or a series is refitted only near the library's fit to the response itself.
    if model.traits.fitted_hold_errors or np.any(values <= 0):
        return []
    logged = replace(
        request,
        data=replace(request.data, values=np.log(values, dtype=np.float64)),
        seen="auto" if isinstance(request.seen, float) else request.seen,
        method="auto" if request.method == "table" else request.method,
    )
    try:
        with collecting_warnings("", []):
            found = examine(logged, finding.test)
    except UnusableSample:
        return []
    if found is None or found.result.pvalue <= alpha:
        return []
    pvalue = format_pvalue(found.result.pvalue, found.result.pvalue_floor, alpha)
    if tests_residuals(finding):
        return [f"With the logarithm of the response, the residuals pass ({pvalue})."]
    return [f"The logarithms of the values pass ({pvalue})."]


def _moments(chance: NullMoments) -> str:
    form = f"z.{2 if np.ptp(chance.excess.by_chance) > 0.2 else 4}f"
    skewness, excess = (
        f"{measure.observed:{form}} (by chance, {measure.quantile(0.025):{form}} to "
        f"{measure.quantile(0.975):{form}})"
        for measure in (chance.skewness, chance.excess)
    )
    if chance.symmetric:
        return f"{_SYMMETRIC}. Excess kurtosis is {excess}."
    return f"Skewness is {skewness} and excess kurtosis {excess}."


def _what_may_hide(finding: Finding, chance: NullMoments, alpha: float) -> list[str]:
    """Departures that a plain sample of this size shows about every other time, under this null."""
    n = finding.result.n
    skewness = float(f"{min(3 * math.sqrt(6 / n), _GROSS_SKEWNESS):.2g}")
    excess = float(f"{min(4 * math.sqrt(24 / n), _GROSS_EXCESS):.2g}")
    tried = [] if chance.symmetric else [("a skewness", skewed, skewness)]
    shares = {
        f"{what} of {size:g}": share
        for what, departure, size in [*tried, ("an excess kurtosis", long_tailed, excess)]
        if (share := share_missed(finding, alpha, departure, size)) is not None
    }
    opening = f"This does not show that the fit is right: with {counted(n, 'value')},"
    if not shares:
        return [f"{opening} a real departure can be missed."]
    if skewness == _GROSS_SKEWNESS and min(shares.values()) > 1 / 3:
        return [f"{opening} even a gross departure is often missed."]
    where = " in the errors" * (
        tests_residuals(finding) or not finding.fit.model.traits.independent
    )
    (first, share), *others = shares.items()
    more = "".join(f", and {what} {_how_often(share)}" for what, share in others)
    return [f"{opening} {first}{where} is missed {_how_often(share)}{more}."]


def _how_often(share: float) -> str:
    times = round(10 * share)
    return {0: "hardly ever", 10: "nearly always"}.get(
        times, f"about {counted(times, 'time')} in 10"
    )


def _size(finding: Finding, chance: NullMoments) -> list[str]:
    gap, noise = chance.gap.observed, chance.gap.quantile(0.95)
    least, most = (grade(size, _GAP_GRADES, _SIZES) for size in (gap - noise, gap + noise))
    size = "of uncertain size" if (least, most) == _SIZES[::2] else f"{least} to {most}"
    size = least if least == most else size
    found = f"the departure is {size}" if gap > noise else "no departure shows"
    line = (
        f"In the bulk {found}: fitted and observed cumulative probabilities differ by at most "
        f"{100 * gap:.2g} percentage points (chance alone gives up to about {100 * noise:.2g})."
    )
    residuals = finding.sample.complete.residuals[0]
    if len(residuals) < 200:
        return [line]
    beyond = np.mean(np.abs(residuals) > special.ndtri(0.995))
    share = f"{beyond:.2%}" if beyond else "none"
    return [
        line,
        f"In the tails, {share} of the {_noun(finding)} lie outside the fitted 99% range.",
    ]
