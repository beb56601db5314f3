"""The table of remedies."""

import html
from typing import Any

import pandas as pd

from nullbands.core.diagnosis.assessment import Assessment
from nullbands.core.diagnosis.remedies import find_remedies
from nullbands.core.wording import remedies as words

_COLUMNS = ["change", "formula", "pvalue", "passes", "aic", "parameters", "still_fails", "fit"]


class Remedies(pd.DataFrame):
    """A table that prints its note, ``attrs["note"]``, in place of its column of fits."""

    def _shown(self) -> pd.DataFrame:
        return pd.DataFrame(self).drop(columns="fit", errors="ignore")

    def __repr__(self) -> str:
        table = self._shown().to_string(float_format="{:.5g}".format)
        return f"{table}\n" * bool(len(self)) + str(self.attrs.get("note", ""))

    def _repr_html_(self) -> str:
        table = self._shown().to_html() * bool(len(self))
        note = html.escape(self.attrs.get("note", ""))
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}<p>{note}</p></div>'


def remedies_of(
    found: Assessment | None, options: dict[str, Any], progress: bool | None
) -> pd.DataFrame:
    if found is None:
        raise ValueError("The model was not tested, since it has missing values that propagate.")
    remedies, name = find_remedies(found, options, progress), found.layout.request.data.name
    rows = [
        (
            "; ".join(words.change_in_words(change, name) for change in remedy.changes),
            remedy.refit.formula,
            remedy.assessment.pvalue,
            not remedy.assessment.reject,
            remedy.refit.aic,
            remedy.refit.parameters,
            words.what_is_left(remedy),
            remedy.refit.fit,
        )
        for remedy in remedies
    ]
    table = Remedies(pd.DataFrame(rows, columns=_COLUMNS).astype({"passes": bool}))
    table.attrs["note"] = words.note(found.reject, remedies)
    return table
