"""A model's diagnosis in words: the verdict, two lines for each cause, and tables of them."""

import html
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from nullbands.core.diagnosis.account import Account, accounts
from nullbands.core.diagnosis.assessment import Assessment
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.influence import influential
from nullbands.core.diagnosis.sizes import Size
from nullbands.core.messages import counted, format_pvalue, row_labels
from nullbands.core.wording.advice import advise
from nullbands.core.wording.caption import joined
from nullbands.core.wording.causes import MOST_NAMED, consequence, either, listed, statement
from nullbands.core.wording.explanation import capitalized
from nullbands.core.wording.summary import null_sentence


def verdict(causes: Sequence[Cause]) -> str:
    """Without the p-value. Two causes that the data cannot tell apart are both said."""
    names = [either((cause, *cause.rivals[:1])) for cause in causes]
    more = [f"and {len(names) - MOST_NAMED} more"] * (len(names) > MOST_NAMED)
    return f"fails: {'; '.join(names[:MOST_NAMED] + more)}" if causes else "no departure detected"


def heading(name: object, found: str, rejected: bool) -> str:
    model = "The model" if name is None else f"The model of {name}"
    return f"{model}{'' if rejected else ':'} {found}"


def omissions(left_out: Mapping[str, str]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        by_reason.setdefault(reason, []).append(name)
    return [
        f"{capitalized(joined(names))} {'are' if names[1:] else 'is'} left out: {reason}."
        for reason, names in by_reason.items()
    ]


class Report:
    """Made at once, since the user's fit, which it consults, is not pickled."""

    def __init__(self, assessment: Assessment) -> None:
        found, layout = accounts(assessment), assessment.layout
        sizes = {account.cause: account.size for account in found}
        self.sizes = [sizes[cause] for cause in assessment.causes]
        self.headline = _headline(assessment, [account.cause for account in found])
        self.null = null_sentence(assessment.finding)
        self.entries = [
            (
                account.cause.assumption.capitalize(),
                statement(account),
                consequence(account),
                advise(account, layout),
            )
            for account in found
        ]
        self.notes = [*_notes(assessment), *omissions(assessment.left_out)]
        self.checks = list(_checks(assessment, found))

    @property
    def lines(self) -> list[str]:
        lines = [self.headline]
        for assumption, what, size, advice in self.entries:
            if size and any(size in line for line in lines):  # one sandwich serves several causes
                size = "For standard errors, the same holds as above."
            lines += [f"{assumption}: {what}", "  " + f"{size} {advice}".strip()]
        return [*filter(str.strip, lines), *self.notes, self.null]

    @property
    def html(self) -> str:
        def row(cells: Sequence[str], tag: str = "td") -> str:
            each = (f'<{tag} style="text-align: left">{html.escape(c)}</{tag}>' for c in cells)
            return f"<tr>{''.join(each)}</tr>"

        head = row(["Assumption", "Cause", "How much it matters", "What now"], "th")
        body = "".join(row(list(map(capitalized, entry))) for entry in self.entries)
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" * bool(body)
        notes = "<br>".join(map(html.escape, [*self.notes, self.null]))
        # These classes keep MathJax from typesetting a dollar sign in the user's names.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html.escape(self.headline)}</strong></p>{table}<p>{notes}</p></div>"
        )


def _headline(assessment: Assessment, causes: list[Cause]) -> str:
    result, alpha = assessment.finding.result, 1 - assessment.confidence
    found = "fails" if causes else f"{verdict([])} in {joined(list(assessment.panels), 'or')}"
    data = assessment.layout.request.data
    found = heading(data.effects or data.name, found, bool(causes))
    beyond = ", beyond the tolerance," * any(assessment.tolerance.values())
    pvalue = format_pvalue(result.pvalue, result.pvalue_floor, alpha)
    named = verdict(causes).removeprefix("fails") * bool(causes)
    return f"{found}{beyond} at the {100 * alpha:.3g}% level ({pvalue}, n = {result.n:,}){named}."


def _notes(assessment: Assessment) -> Iterator[str]:
    for cause in assessment.causes:
        if names := cause.side_effects:
            fail = "fail only as side effects" if names[1:] else "fails only as a side effect"
            yield f"{capitalized(joined(names))} {fail} of the {cause.kind}."
    if assessment.causes[2:]:
        yield "One fault can add to another's size: mend the first, and check again."
    finding = assessment.finding
    if not assessment.reject:
        rows = counted(finding.result.n, "effect" if finding.request.data.effects else "row")
        yield f"This does not show that the model is right: with {rows} a real fault can be missed."
    elif finding.request.data.held_out == "as given":
        yield (
            "The fitted model is what is tested: the error of its training is not allowed for, so "
            "a sound model that was trained on few rows can fail."
        )
    pinned, worst, distances = influential(finding)
    index = finding.request.data.index
    if names := tuple(row_labels(pinned, index)):
        one = not names[1:]
        yield (
            f"{'Row' if one else 'Rows'} {listed(names)} {'has' if one else 'have'} leverage 1: "
            f"{'it' if one else 'each'} alone sets a coefficient, so nothing can check it."
        )
    outliers = {p for c in assessment.causes if c.kind == "outliers" for p in c.positions.tolist()}
    inflated = any(cause.kind == "overdispersion" for cause in assessment.causes)
    if not (inflated or outliers.issuperset(worst.tolist())):
        names = tuple(row_labels(worst, index))
        sizes = joined(f"{each:.2g}" if each < 99 else "over 99" for each in distances)
        yield (
            f"{'Rows' if names[1:] else 'Row'} {joined(names)} {'are' if names[1:] else 'is'} "
            f"influential (Cook's distance {sizes}). That describes the fit and is no test."
        )


def _checks(assessment: Assessment, found: list[Account]) -> Iterator[dict[str, Any]]:
    """A cause stands in the row of the check that found it, and a shape's in that of shape."""
    for check in assessment.checks:
        own = (
            account
            for account in found
            if account.cause.check is check or account.cause.assumption == check.name
        )
        account = next(own, None)
        size = account.size._asdict() if account and account.size else dict.fromkeys(Size._fields)
        yield {
            "assumption": check.assumption,
            "check": check.name,
            "columns": check.columns,
            "pvalue": check.pvalue,
            "outside": check.outside,
            "cause": account.cause.kind if account else None,
        } | {"size" if name == "value" else name: value for name, value in size.items()}
