"""seaborn's order of arguments, beside matplotlib's."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar, overload

from nullbands.core.inputs.containers import is_table

P = ParamSpec("P")
R = TypeVar("R", covariant=True)
C = TypeVar("C", bound=type)


class PlotFunction(Protocol[P, R]):
    """A function that can be called as it is declared, or with its table first."""

    @overload
    def __call__(self, data: Any, /, *args: Any, x: Any, **kwargs: Any) -> R: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R: ...


@overload
def data_may_come_first(plot: C) -> C: ...  # type: ignore[overload-overlap]
@overload
def data_may_come_first(plot: Callable[P, R]) -> PlotFunction[P, R]: ...
def data_may_come_first(plot: Any) -> Any:
    """Let a function or class of `(x, *, data)` take `(table, x="name")` too.

    Python refuses that call as declared, so no call that it accepts changes its meaning.
    """
    is_class = isinstance(plot, type)
    function, first = (plot.__init__, 1) if is_class else (plot, 0)

    @wraps(function)
    def reordered(*args: Any, **kwargs: Any) -> Any:
        if len(args) > first and "x" in kwargs:
            if kwargs.get("data") is not None or not is_table(args[first]):
                raise TypeError(
                    "The sample is given twice, as the first argument and as x. Pass one sample, "
                    "or one DataFrame with x= the name of its column."
                )
            kwargs["data"] = args[first]
            args = (*args[:first], kwargs.pop("x"), *args[first + 1 :])
        return function(*args, **kwargs)

    if not is_class:
        return reordered
    plot.__init__ = reordered
    return plot
