"""Outcomes and their predicted chances, as a user passes them."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inputs.axis import Axis, as_factor, rows_in_memory
from nullbands.core.inputs.containers import as_list, column_names, index_of, is_factor, is_frame
from nullbands.core.inputs.data import refuse_missing
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import UnusableSample, counted, listed, unknown

_SUM_ERROR = 0.02  # of a row's chances, as rounding them leaves it
_MOST_PANELS = 64


@dataclass(frozen=True)
class Predictions:
    """The complete rows. `chances` and `successes` have a column for each class that is shown."""

    chances: Floats
    successes: Floats
    trials: Floats
    classes: tuple[Any, ...]  # empty if there is one column, and it needs no name
    groups: Axis | None
    positions: Ints
    index: Any
    name: Any


def read_predictions(
    y: Any,
    predicted: Any,
    pos_label: Any,
    labels: Any,
    trials: Any,
    sample_weight: Any,
    groups: Any,
    nan_policy: str,
) -> Predictions | None:
    """None if missing values are to propagate."""
    y, predicted = rows_in_memory("y", y), rows_in_memory("predicted", predicted)
    rows = Observations.of(len(y), labels=index_of(y))
    chances = _read_chances(predicted)
    rows.rows_of(predicted, "predicted")
    sizes, weights = _counts(trials, "trials", rows), _counts(sample_weight, "sample_weight", rows)
    if trials is not None:
        if chances.shape[1] > 1 or pos_label is not None:
            raise ValueError("With trials, y counts successes and predicted is one column.")
        successes, classes = _counts(y, "y", rows)[:, None], []
        if np.any(beyond := successes[:, 0] > sizes):
            raise ValueError(f"y has more successes than trials, first in row {beyond.argmax()}.")
    else:
        outcomes = _read_outcomes(y)
        classes = _classes(outcomes, predicted, chances.shape[1], labels, pos_label)
        if chances.shape[1] > 1 and (pos_label is not None or len(classes) == 2):
            if pos_label is not None and pos_label not in classes:
                raise unknown("pos_label", pos_label, classes)
            column = 1 if pos_label is None else classes.index(pos_label)
            chances, classes = chances[:, [column]], [classes[column]]
        matches = [[level == each for each in classes] for level in outcomes.levels]
        successes = floats([*matches, [np.nan] * len(classes)])[outcomes.codes]
    factor = None if groups is None else as_factor(rows_in_memory("groups", groups), "groups")
    factor = None if factor is None else factor[rows.rows_of(groups, "groups")]
    if (panels := chances.shape[1] * len(factor.levels if factor else [0])) > _MOST_PANELS:
        raise ValueError(
            f"These classes and groups make {panels:,} panels, and the most is {_MOST_PANELS}. "
            "Choose one class as pos_label, or merge groups."
        )
    sizes = sizes * weights
    missing = np.isnan(
        chances.sum(axis=1) + successes[:, 0] + sizes + (factor.values if factor else 0)
    )
    if missing.any() and nan_policy != "omit":
        if nan_policy == "raise":
            raise refuse_missing("The input", int(missing.sum()))
        return None
    kept = np.flatnonzero(~missing & (sizes > 0))
    if not len(kept):
        raise UnusableSample("There is no row with both an outcome and a prediction.")
    return Predictions(
        chances[kept],
        successes[kept] * weights[kept, None],
        sizes[kept],
        () if classes == [1] else tuple(classes),
        factor[kept] if factor else None,
        kept,
        rows.labels,
        getattr(y, "name", None) or None,
    )


def _read_chances(predicted: Any) -> Floats:
    chances = floats(as_numbers(predicted, "predicted", booleans=True))
    if chances.ndim not in (1, 2):
        raise ValueError(f"predicted must have a row for each outcome; got shape {chances.shape}.")
    chances = chances[:, None] if chances.ndim == 1 else chances
    low, high = np.nanmin(chances, initial=0), np.nanmax(chances, initial=1)
    if low < -1e-9 or high > 1 + 1e-9:
        cause = (
            "If they are percentages, divide them by 100."
            if low >= 0 and 2 < high <= 100
            else "If they are scores or logits, as from decision_function, use predict_proba."
        )
        worst = low if low < 0 else high
        raise ValueError(f"predicted must hold chances in [0, 1], and holds {worst:g}. {cause}")
    chances, totals = np.clip(chances, 0, 1), chances.sum(axis=1, keepdims=True)
    if chances.shape[1] == 1:
        return chances
    if np.any(off := np.abs(totals - 1) > _SUM_ERROR):
        raise ValueError(
            f"The chances of the classes must sum to 1, and in row {off.argmax()} they sum to "
            f"{totals[off][0]:.3g}. Pass all the classes, or one column."
        )
    return floats(chances / totals)


def _counts(given: Any, what: str, rows: Observations) -> Floats:
    if given is None:
        return np.ones(rows.length)
    values = floats(as_numbers(np.full(rows.length, given) if np.isscalar(given) else given, what))
    if values.ndim != 1:
        raise ValueError(f"{what} must be one column; got shape {values.shape}.")
    rows.rows_of(values if np.isscalar(given) else given, what)
    if np.any(bad := (values < 0) | np.isinf(values) | (np.abs(values - values.round()) > 1e-9)):
        raise ValueError(
            f"{what} must hold counts, which are whole and not negative; got {values[bad][0]:g}. "
            "The band depends on how many outcomes were seen, so shares will not do."
        )
    return values.round()


def _read_outcomes(y: Any) -> Axis:
    if np.ndim(y) != 1 and not (is_frame(y) and y.shape[1] == 1):
        raise ValueError(f"y must hold one label for each row; got shape {np.shape(y)}.")
    if np.ndim(y) == 1 and not is_factor(y):
        with suppress(TypeError):  # numbers need no loop
            values = floats(as_numbers(y, "y", booleans=True))
            levels = np.unique(values[~np.isnan(values)])
            if len(levels) > 2 and np.any(levels % 1):
                raise ValueError(
                    "y must hold outcomes, and has fractions. The outcomes come first and the "
                    "chances second; for proportions, pass the successes, with trials=."
                )
            codes = np.where(np.isnan(values), np.nan, np.searchsorted(levels, values))
            return Axis(codes, levels=tuple(v if v % 1 else int(v) for v in levels.tolist()))
    return as_factor(y, "y")


def _classes(
    outcomes: Axis, predicted: Any, columns: int, labels: Any, pos_label: Any
) -> list[Any]:
    """The class of each column of chances."""
    seen = list(outcomes.levels)
    if columns == 1:
        if len(seen) > 2:
            raise ValueError(
                f"y has {len(seen):,} different values, and predicted one column. Pass a column "
                "for each class; or if y counts successes, pass trials=."
            )
        if pos_label is None and not (set(seen) <= {0, 1} or set(seen) <= {-1, 1}):
            raise ValueError(f"y holds {listed(seen)}; name the predicted one as pos_label.")
        if pos_label is not None and pos_label not in seen and len(seen) == 2:
            raise unknown("pos_label", pos_label, seen)
        return [1 if pos_label is None else pos_label]
    named = column_names(predicted) if is_frame(predicted) else []
    choices = [named, sorted(seen), list(range(columns))] if labels is None else [as_list(labels)]
    for classes in choices:
        if len(classes) == len(set(classes)) == columns and set(seen) <= set(classes):
            return classes
    raise ValueError(
        f"predicted has {counted(columns, 'column')}, and y holds {listed(seen)}. Give the class "
        "of each column as labels."
    )
