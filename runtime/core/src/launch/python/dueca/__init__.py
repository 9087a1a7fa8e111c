"""What a node's scripts describe their configuration with.

It only records each call with its place. The node then checks and applies it all.
"""

from __future__ import annotations

import numbers
import os
import sys
from collections.abc import Iterable
from typing import Any, TypeVar

_Self = TypeVar("_Self", bound="_Configurable")

_objects: list[_Object] = []
_entities: list[Entity] = []
_classes: dict[str, type[_Object]] = {}


def _place() -> str:
    """The file and line of the innermost caller outside this package."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals is globals():
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}"


def _plain(value: object) -> Any:
    """A copy of a value as JSON can hold it."""
    if isinstance(value, (bool, str)):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, _Object):
        return value._describe()
    if isinstance(value, (list, tuple, range)):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return {"class": "None" if value is None else type(value).__name__}


class _Configurable:
    def __init__(self) -> None:
        self._place = _place()
        self._parameters: list[dict[str, Any]] = []

    def param(self: _Self, /, *pairs: tuple[str, object], **keywords: object) -> _Self:
        """Gives parameters: first the `(name, value)` pairs, then the keywords, all in order."""
        for pair in (*pairs, *keywords.items()):
            if not (
                isinstance(pair, (tuple, list)) and len(pair) == 2 and isinstance(pair[0], str)
            ):
                raise TypeError(f"`param` takes (name, value) pairs and keywords, not {pair!r}")
            self._parameters.append({"name": pair[0], "value": _plain(pair[1]), "place": _place()})
        return self


class _Object(_Configurable):
    def __init__(self, *arguments: object) -> None:
        super().__init__()
        self._arguments = _plain(arguments)
        _objects.append(self)

    def complete(self: _Self) -> _Self:
        """Returns the object. The node checks every object, completed or not."""
        return self

    def _describe(self) -> dict[str, Any]:
        return {
            "class": type(self).__name__,
            "arguments": self._arguments,
            "parameters": list(self._parameters),
            "place": self._place,
        }


class TimeSpec(_Object):
    """`TimeSpec(start, period)`: a grid in time, in ticks."""


class PrioritySpec(_Object):
    """`PrioritySpec(level, order)`: the thread of an activity, and its rank there."""


class Module(_Configurable):
    """A module to create. It does nothing until it is put in an `Entity`."""

    def __init__(self, type: str, part: str, priority: PrioritySpec) -> None:
        super().__init__()
        if not (
            isinstance(type, str) and isinstance(part, str) and isinstance(priority, PrioritySpec)
        ):
            raise TypeError(
                'write it like `dueca.Module("type", "part", dueca.PrioritySpec(1, 0))`'
            )
        self._head = {"class": type, "part": part, "priority": priority._describe()}

    def _describe(self) -> dict[str, Any]:
        return {**self._head, "parameters": self._parameters, "place": self._place}


class Entity:
    """A named group of modules, which this node creates."""

    def __init__(self, name: str, modules: Iterable[Module] = ()) -> None:
        if not isinstance(name, str) or not name or "/" in name or isinstance(modules, Module):
            raise TypeError(
                'write it like `dueca.Entity("name", [module, module])`, with no `/` in the name'
            )
        self._name = name
        self._modules: list[Module] = []
        for module in modules:
            self.addModule(module)
        _entities.append(self)

    def addModule(self, module: Module) -> Entity:
        """Adds a module at the end."""
        if not isinstance(module, Module):
            raise TypeError(f"an entity holds `dueca.Module` objects, not {module!r}")
        self._modules.append(module)
        return self

    def complete(self) -> Entity:
        """Returns the entity."""
        return self


def __getattr__(name: str) -> type[_Object]:
    """Any other class. Only the node knows which ones exist."""
    if not name[:1].isupper():
        raise AttributeError(f"module 'dueca' has no attribute {name!r}")
    return _classes.setdefault(name, type(name, (_Object,), {}))


def _description() -> dict[str, Any]:
    modules = [{**m._describe(), "entity": e._name} for e in _entities for m in e._modules]
    return {"objects": [item._describe() for item in _objects], "modules": modules}
