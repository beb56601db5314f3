"""What departs from the fitted distribution, and by how much, in plain words."""

from nullbands.core.diagnosis import features
from nullbands.core.diagnosis.chance import NullMoments
from nullbands.core.diagnosis.departure import Blindness, Departure, blindness, departure
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.verdict import Sides
from nullbands.core.messages import counted, format_pvalue
from nullbands.core.wording.caption import subject_of
from nullbands.core.wording.distributions import null_in_words, plain_name
from nullbands.core.wording.explanation import UNEXPLAINED, capitalized, explain, grade

# Upper ends of "small" and "moderate": conventions for the wording, not tests.
_GAP_GRADES, _SIZES = (0.015, 0.05), ("small", "moderate", "large")
_MOMENTS = {"skewness": "a skewness", "excess": "an excess kurtosis"}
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
        found = departure(finding, chance, alpha)
        lines += [*reasons(finding, chance, found, alpha), *_size(finding, chance, found)]
    else:
        lines += [_moments(chance), _what_may_hide(finding, blindness(finding, chance, alpha))]
    if finding.fit.model.traits.binary:
        lines.append("A response of 0 or 1 has no shape beyond its mean, so this test sees little.")
    if tests_residuals(finding):
        lines.append(
            "Only the residuals' distribution was looked at. For trend, unequal spread and "
            "dependence, use diagnose_model."
        )
    return lines


def unseen_outliers(finding: Finding, sides: Sides) -> list[str]:
    """A note for a label."""
    count, doubtful = features.unseen_outliers(finding, sides)
    return [f"the band misses {counted(count, 'possible ' * doubtful + 'outlier')}"] * bool(count)


def reasons(finding: Finding, chance: NullMoments, found: Departure, alpha: float) -> list[str]:
    mean, sd, noun, lines = chance.mean, chance.sd, _noun(finding), []
    if found.shift:
        lines.append(
            f"The {noun} lie too {'high' if found.shift > 0 else 'low'}: their scores have mean "
            f"{mean.observed:.2f}, not about {mean.quantile(0.5):z.1f}."
        )
    if found.stretch:
        lines.append(
            f"The {noun} spread too {'much' if found.stretch > 0 else 'little'}: their scores have "
            f"sd {sd.observed:.2f}, not about {sd.quantile(0.5):.1f}."
        )
    lines += explain(found.shape, finding.request.data.index, finding.request.units)
    lines = lines or [UNEXPLAINED]
    if found.logged:
        pvalue = format_pvalue(found.logged.pvalue, found.logged.pvalue_floor, alpha)
        lines.append(
            f"With the logarithm of the response, the residuals pass ({pvalue})."
            if tests_residuals(finding)
            else f"The logarithms of the values pass ({pvalue})."
        )
    if chance.symmetric:
        lines.append(f"{_SYMMETRIC}: skew appears as long tails, and one wild value as two.")
    if finding.fit.model.traits.mixes_rows:
        lines.append(
            "Whitening mixes rows: one wild response also moves its neighbours' residuals, so a "
            "row that stands out may not be the one at fault."
        )
    return lines


def _moments(chance: NullMoments) -> str:
    form = f"z.{2 if chance.excess.quantile(1) - chance.excess.quantile(0) > 0.2 else 4}f"
    skewness, excess = (
        f"{measure.observed:{form}} (by chance, {measure.quantile(0.025):{form}} to "
        f"{measure.quantile(0.975):{form}})"
        for measure in (chance.skewness, chance.excess)
    )
    if chance.symmetric:
        return f"{_SYMMETRIC}. Excess kurtosis is {excess}."
    return f"Skewness is {skewness} and excess kurtosis {excess}."


def _what_may_hide(finding: Finding, blind: Blindness) -> str:
    n = finding.result.n
    opening = f"This does not show that the fit is right: with {counted(n, 'value')},"
    if not blind.missed:
        return f"{opening} a real departure can be missed."
    if blind.gross:
        return f"{opening} even a gross departure is often missed."
    where = " in the errors" * (
        tests_residuals(finding) or not finding.fit.model.traits.independent
    )
    (first, often), *others = (
        (f"{_MOMENTS[moment]} of {size:g}", _how_often(share))
        for moment, size, share in blind.missed
    )
    more = "".join(f", and {what} {often}" for what, often in others)
    return f"{opening} {first}{where} is missed {often}{more}."


def _how_often(share: float) -> str:
    times = round(10 * share)
    return {0: "hardly ever", 10: "nearly always"}.get(
        times, f"about {counted(times, 'time')} in 10"
    )


def _size(finding: Finding, chance: NullMoments, departed: Departure) -> list[str]:
    gap, noise = chance.gap.observed, chance.gap.quantile(0.95)
    least, most = (grade(size, _GAP_GRADES, _SIZES) for size in (gap - noise, gap + noise))
    size = "of uncertain size" if (least, most) == _SIZES[::2] else f"{least} to {most}"
    size = least if least == most else size
    found = f"the departure is {size}" if gap > noise else "no departure shows"
    line = (
        f"In the bulk {found}: fitted and observed cumulative probabilities differ by at most "
        f"{100 * gap:.2g} percentage points (chance alone gives up to about {100 * noise:.2g})."
    )
    if departed.beyond is None:
        return [line]
    share = f"{departed.beyond:.2%}" if departed.beyond else "none"
    return [
        line,
        f"In the tails, {share} of the {_noun(finding)} lie outside the fitted 99% range.",
    ]
