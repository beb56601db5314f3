"""Docstrings that stand alone, though each parameter's text is written once, where it is read."""

import inspect
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, get_args

T = TypeVar("T", bound=Callable[..., Any])
Sections = dict[str, str]  # by heading; "" is the description

_ORDER = ("", "Parameters", "Returns", "Attributes", "See Also", "Notes", "References", "Examples")
_STARS: dict[Any, str] = {
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.VAR_KEYWORD: "**",
}
_DEFAULTS: dict[Any, dict[str, Any]] = {}  # of each completed target, its keywords included


def documented(*sources: Any) -> Callable[[T], T]:
    """Complete a docstring from those of `sources`, the first of which has the say.

    Every parameter gets its entry, also those in the TypedDict of `**kwargs`. A function whose
    first source is a class takes its description too; a class takes its bases' attributes.
    """

    def complete(target: Any) -> Any:
        if target.__doc__ is None:  # python -OO
            return target
        is_class = isinstance(target, type)
        lenders = [*(target.__mro__[1:-1] if is_class else ()), *sources]
        sections = _sections(target)
        if is_class:
            sections = _borrowed(lenders, "Attributes") | sections
        elif sources and isinstance(sources[0], type):
            sections[""] += "\n\n" + _sections(sources[0])[""].partition("\n\n")[2]
            sections = _borrowed(sources[:1], "References") | sections
        texts = {name: text for each in [*lenders[::-1], target] for name, text in _entries(each)}
        parameters = list(_parameters(target, lenders, texts))
        _DEFAULTS[target] = {parameter.name: parameter.default for parameter in parameters}
        sections["Parameters"] = _listed(parameters, texts)
        target.__doc__ = "\n\n".join(
            (f"{name}\n{'-' * len(name)}\n" if name else "") + sections[name].strip()
            for name in sorted(sections, key=_ORDER.index)
        )
        if not is_class:  # for help() and for completion at a prompt
            target.__signature__ = inspect.Signature(parameters)
        return target

    return complete


def _sections(source: Any) -> Sections:
    description, *rest = re.split(r"\n(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(source.__doc__ or ""))
    return {"": description.strip(), **dict(zip(rest[::2], rest[1::2], strict=True))}


def _borrowed(lenders: Any, heading: str) -> Sections:
    found = [sections[heading] for sections in map(_sections, lenders) if heading in sections]
    return {heading: found[0]} if found else {}


def _entries(source: Any) -> Iterator[tuple[str, str]]:
    """Each parameter's name, and what follows the names in its entry."""
    for entry in re.findall(r"(?m)^\S.*(?:\n .*)*", _sections(source).get("Parameters", "")):
        names, text = re.split(r"(?= : |\n|$)", entry, maxsplit=1)
        yield from ((name.lstrip("*"), text) for name in names.split(", "))


def _defaults(source: Any) -> dict[str, Any]:
    declared = inspect.signature(source).parameters.values()
    return _DEFAULTS.get(source) or {parameter.name: parameter.default for parameter in declared}


def _parameters(
    target: Any, lenders: list[Any], texts: dict[str, str]
) -> Iterator[inspect.Parameter]:
    own = inspect.signature(target).parameters
    for parameter in own.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            lent = {
                name: value for each in lenders[::-1] for name, value in _defaults(each).items()
            }
            keywords = [
                key for kind in get_args(parameter.annotation) for key in kind.__annotations__
            ]
            for name in keywords:
                if name in texts and name not in own:
                    default = None if "optional\n" in texts[name] else lent.get(name)
                    yield inspect.Parameter(name, parameter.KEYWORD_ONLY, default=default)
        yield parameter.replace(annotation=parameter.empty)


def _listed(parameters: list[inspect.Parameter], texts: dict[str, str]) -> str:
    names_by_text: dict[str, list[str]] = {}
    for parameter in parameters:
        if (text := texts.get(parameter.name)) is None:
            continue
        kind, newline, rest = text.partition("\n")
        default = parameter.default
        if (
            kind
            and default not in (parameter.empty, None)
            and not re.search("default|optional", kind)
        ):
            kind += f", default {default!r}".replace("'", '"')
        stars = _STARS.get(parameter.kind, "")
        names_by_text.setdefault(kind + newline + rest, []).append(stars + parameter.name)
    return "\n".join(", ".join(names) + text for text, names in names_by_text.items())
