"""Checking a table of powers that comes back from the user."""

from typing import Any

import pandas as pd

from nullbands.core.messages import listed

_CASE_COLUMNS = ("alternative", "skewness", "kurtosis", "n", "alpha")


def check_results(results: Any) -> list[str]:
    """Return the columns that say which case a row is about."""
    if not isinstance(results, pd.DataFrame):
        raise TypeError(
            f"Expected the DataFrame from power or power_surface, not {type(results).__name__}."
        )
    place = ["skewness", "kurtosis"] if "skewness" in results else ["alternative"]
    needed = ["test", *place, "n", "power"]
    if missing := [name for name in needed if name not in results]:
        raise ValueError(f"The table of powers has no column {listed(missing, 'or')}.")
    if results.empty:
        raise ValueError("The table of powers has no rows.")
    if gaps := [name for name in needed if results[name].isna().any()]:
        raise ValueError(f"The table of powers has missing values in {listed(gaps)}.")
    cases = [name for name in _CASE_COLUMNS if name in results]
    if (repeated := results.duplicated(["test", *cases])).any():
        raise ValueError(
            f"The test {results['test'][repeated].iloc[0]!r} appears twice for one case. Give "
            "tests from different calls different labels."
        )
    return cases
