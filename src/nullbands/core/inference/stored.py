"""A result as it is pickled: plain data with a version, which names no private class.

Versions 1 and 2 have no number. They hold the classes below, so a class that they know must
leave its old name behind when it moves.
"""

import inspect
from typing import Any

from nullbands.core import laws
from nullbands.core.calibration import extrapolation, permutation
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.envelope import Envelope
from nullbands.core.calibration.scale import Scale
from nullbands.core.calibration.table import TableLaw
from nullbands.core.statistics import correlation, two_sample
from nullbands.core.traits import Description

VERSION = 3
# The keys, and the names of these constructors' parameters, are the format.
_KINDS: dict[str, Any] = {
    "calibration": Calibration,
    "description": Description,
    "envelope": Envelope,
    "scale": Scale,
    "table": TableLaw,
    "empirical": laws.Empirical,
    "extrapolated": extrapolation.Extrapolated,
    "proportional tail": extrapolation.ProportionalTail,
    "normal": laws.Normal,
    "lognormal": laws.LogNormal,
    "chi-square": laws.ChiSquare,
    "larger of two normals": laws.LargerOfTwoNormals,
    "mirrored": laws.Mirrored,
    "royston": correlation.RoystonLaw,
    "largest lead": permutation.LargestLead,
    "pool": permutation.Pool,
    "share lead": two_sample.share_lead,
    "level lead": two_sample.level_lead,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
_FIELDS = {kind: list(inspect.signature(kind).parameters) for kind in _NAMES}
_NESTED = ("_calibrations", "_descriptions")  # a result's other fields are plain, or the user's


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if inspect.isfunction(value):
        return {"kind": _NAMES[value]}
    if (kind := type(value)) not in _NAMES:
        return value
    return {"kind": _NAMES[kind], "of": {n: _plain(getattr(value, n)) for n in _FIELDS[kind]}}


def _built(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_built, value))
    if not isinstance(value, dict):
        return value
    kind = _KINDS[value["kind"]]
    return kind(**{n: _built(part) for n, part in value["of"].items()}) if "of" in value else kind


def written(result: Any) -> dict[str, Any]:
    nested = {name: _plain(getattr(result, name)) for name in _NESTED}
    return {"version": VERSION, **vars(result), **nested}


def read(state: dict[str, Any]) -> dict[str, Any]:
    """A result's fields, from any version."""
    fields = dict(state)
    if (version := fields.pop("version", 2)) > VERSION:
        raise ValueError(
            f"This result was stored in format {version}; upgrade nullbands to open it."
        )
    return fields | {name: _built(fields.get(name, ())) for name in _NESTED}
