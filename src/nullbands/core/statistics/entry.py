"""What the registry records about a statistic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from nullbands.core.arrays import Floats
from nullbands.core.laws import Law
from nullbands.core.sample import Sample

Tail: TypeAlias = Literal["upper", "lower", "both"]


@dataclass(frozen=True)
class Plane:
    """Two components of a statistic that draw its acceptance region as a simple shape."""

    x: str
    y: str
    region: Literal["circle", "square", "ellipse"]


@dataclass(frozen=True)
class Composite:
    """A statistic made of others, which calibration first puts on a common scale."""

    parts: tuple["Statistic", ...]
    combine: Callable[[Sequence[Floats]], Floats]


@dataclass(frozen=True, eq=False)
class Statistic:
    """One registry entry.

    `tail` is where the statistic rejects; "both" marks a signed one. `tolerated_step` is (c, k):
    the plain null keeps its size on data rounded to a step under c / n^k standard deviations.
    The default is safe for the most sensitive statistics; a measured one spares simulations.
    A statistic that only averages over the values says `needs_order=False`, and spares a sort.
    """

    name: str
    title: str
    function: Callable[[Sample], Floats] | Composite
    tail: Tail
    min_n: int
    detects: str
    source: str
    approximation: Callable[[int], Law] | None = None
    components: Callable[[Sample], dict[str, Floats]] | None = None
    plane: Plane | None = None
    one_sided: Mapping[str, "Statistic"] = field(default_factory=dict)
    tolerated_step: tuple[float, float] = (0.5, 1.0)
    needs_order: bool = True
    table_suffix: str = ""

    @property
    def table_name(self) -> str:
        return self.name + self.table_suffix

    @property
    def signed(self) -> bool:
        return self.tail == "both" or bool(self.one_sided)
