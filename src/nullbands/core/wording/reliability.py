"""What a calibration plot shows, in sentences."""

import math

import numpy as np

from nullbands.core.arrays import Floats, Mask
from nullbands.core.diagnosis.reliability import Panel, Reliability
from nullbands.core.messages import format_pvalue, listed, row_labels
from nullbands.core.wording.caption import View, joined

VIEW = View(
    "Calibration plot",
    "the observed rate against the predicted chance (curve), over a histogram of the predictions",
)
CURVES = {"local": "curve", "line": "logistic line", "bow": "logistic parabola"}


def name_of(panel: Panel) -> str:
    return ", ".join(map(str, panel.name))


def recalibration(panel: Panel) -> str:
    pairs = zip(("intercept", "slope"), panel.recalibration, strict=True)
    return ", ".join(f"{name} {value:z.2f}" for name, (value, _) in pairs if math.isfinite(value))


def verdict(reject: bool, test: Reliability) -> str:
    within = f" within {test.tolerance:g}" * bool(test.tolerance)
    return f"Not calibrated{within}" if reject else f"Consistent with calibration{within}"


def headline(reject: bool, test: Reliability, alpha: float) -> str:
    result, name = test.result, test.predictions.name
    pvalue = format_pvalue(result.pvalue, result.pvalue_floor, alpha)
    return (
        f"{name}: " * (name is not None)
        + f"{verdict(reject, test)} at the {100 * alpha:.3g}% level ({pvalue}, n = {result.n:,})."
    )


def describe(test: Reliability, panel: Panel, x: Floats, y: Floats, outside: Mask) -> list[str]:
    """From the curve that is drawn."""
    numbers = recalibration(panel)
    lines = [f"Brier score {panel.brier:.3g}" + f"; calibration {numbers}" * bool(numbers) + "."]
    if outside.any():
        lines[:0] = [f"The predictions are {joined(panel.faults or ['off in places'])}."]
        lines[1:1] = [
            _where(x, y, outside & side) for side in (y < x, y > x) if any(outside & side)
        ]
        if len(rows := panel.contradicted) and not test.tolerance:
            labels = row_labels(test.predictions.positions[rows], test.predictions.index)
            named = listed(labels).replace("'", "")
            lines[1:1] = [
                f"A chance of exactly 0 or 1 is contradicted in row{'s' * (len(rows) > 1)} {named}."
            ]
    return [f"{name_of(panel)}: {' '.join(lines)}"] if panel.name else lines


def _where(x: Floats, y: Floats, outside: Mask) -> str:
    worst, places = int(np.argmax(np.abs(y - x) * outside)), x[outside]
    low, high, side = (
        _chance(places[0]),
        _chance(places[-1]),
        "low" if y[worst] > x[worst] else "high",
    )
    span = f" between {low} and {high}" * (low != high)
    return f"They are too {side}{span}: at {_chance(x[worst])}, the rate is {_chance(y[worst])}."


def _chance(value: float) -> str:
    """Two digits of it, or of what it leaves."""
    nearer = min(value, 1 - value)
    return f"{value:.{min(1 - math.floor(math.log10(nearer)), 8) if nearer > 1e-8 else 0}f}"
