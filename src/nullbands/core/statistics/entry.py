"""What the registry records about a statistic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibration import Tail
from nullbands.core.calibration.scale import Scale
from nullbands.core.laws import Law
from nullbands.core.sample import Sample


@dataclass(frozen=True)
class TablePlan:
    """How a statistic's null quantiles behave as n grows, which decides how they are tabled.

    A statistic that converges, to a known `limit` or not, is tabled for every n. Any other is
    tabled as far as it is simulated, or as far as `extrapolated_to`.
    """

    scale: Scale = field(default_factory=Scale)
    simulated_to: int = 100_000
    limit: Callable[[int], Law] | None = None
    converges: bool = False
    extrapolated_to: int = 0
    symmetric: bool = False


@dataclass(frozen=True)
class Plane:
    """Two components of a statistic that draw its acceptance region as a simple shape."""

    x: str
    y: str
    region: Literal["circle", "square", "ellipse"]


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
    symbol: str
    function: Callable[[Sample], Floats]
    tail: Tail
    min_n: int
    detects: str
    source: str
    table: TablePlan | None = None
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
