"""What a node's scripts describe their configuration with.

It only records each call with its place. The node then checks and applies it all.
"""

from __future__ import annotations

import ast
import numbers
import opcode
import os
import sys
from collections.abc import Iterable
from types import CodeType, FrameType
from typing import Any, TypeVar

_Self = TypeVar("_Self", bound="_Configurable")

_objects: list[_Object] = []
_modules: list[Module] = []
_mistakes: list[dict[str, str]] = []
# The modules in entities that the node has not been told of, or not as they are now.
_news: dict[tuple[str, int], Module] = {}
# By file, line and the names of its arguments, the lines of those in a call of `param`.
_lines: dict[tuple[str, int, tuple[object, ...]], list[int]] = {}


def _caller() -> FrameType:
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals is globals():
        frame = frame.f_back
    return frame


def _place() -> str:
    frame = _caller()
    return f"{frame.f_code.co_filename}:{frame.f_lineno}"


def _mistake(message: str, remedy: str) -> None:
    """The script goes on, so that all its mistakes are found in one run."""
    _mistakes.append({"message": message, "place": _place(), "help": remedy})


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
    if isinstance(value, (TimeSpec, PrioritySpec)):
        return value._describe()
    if isinstance(value, _Object):
        return {"object": value._number}
    if isinstance(value, (list, tuple, range)):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return [_plain(item) for item in value.items()]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return {"other": "None" if value is None else type(value).__name__}


class _Configurable:
    def __init__(self) -> None:
        self._place = _place()
        self._parameters: list[dict[str, Any]] = []

    def param(self: _Self, /, *pairs: tuple[str, object], **keywords: object) -> _Self:
        """Gives parameters: first the `(name, value)` pairs, then the keywords, all in order."""
        given = []
        for pair in (*pairs, *keywords.items()):
            if isinstance(pair, (tuple, list)) and len(pair) == 2 and isinstance(pair[0], str):
                given.append(pair)
            else:
                _mistake(f"`param` is given {pair!r}", "it takes (name, value) pairs and keywords")
        frame = _caller()
        file, line = frame.f_code.co_filename, frame.f_lineno
        lines = _lines.get((file, line, tuple(name for name, _ in given)), [line] * len(given))
        for (name, value), at in zip(given, lines):
            self._parameters.append({"name": name, "value": _plain(value), "place": f"{file}:{at}"})
        self._changed()
        return self

    def _changed(self) -> None:
        pass


class _Object(_Configurable):
    def __init__(self, *arguments: object) -> None:
        super().__init__()
        self._arguments = _plain(arguments)
        self._number = len(_objects)
        _objects.append(self)

    def complete(self: _Self) -> _Self:
        """Returns the object. The node completes and checks every object, asked or not."""
        return self

    def _describe(self) -> dict[str, Any]:
        own = next(base for base in type(self).__mro__ if base.__module__ == __name__)
        return {
            "class": own.__name__,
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
        if not (isinstance(type, str) and isinstance(part, str)):
            raise TypeError('write `dueca.Module("type", "part", dueca.PrioritySpec(1, 0))`')
        self._head = {"class": type, "part": part, "priority": _plain(priority)}
        self._entities: list[str] = []
        self._reported = False
        _modules.append(self)

    def _changed(self) -> None:
        _news.update({(entity, id(self)): self for entity in self._entities})

    def _describe(self, entity: str) -> dict[str, Any]:
        own = {"entity": entity, "parameters": self._parameters, "place": self._place}
        return {**self._head, **own, **({"replaces": True} if self._reported else {})}


class Entity:
    """A named group of modules, which this node creates."""

    def __init__(self, name: str, modules: Iterable[Module] = ()) -> None:
        if not isinstance(name, str) or isinstance(modules, (Module, str)):
            raise TypeError('write `dueca.Entity("name", [module, module])`')
        self._name = name
        for module in modules:
            self.addModule(module)

    def addModule(self, module: Module) -> Entity:
        """Adds a module at the end."""
        if not isinstance(module, Module):
            _mistake(f"an entity is given {module!r}", "it holds `dueca.Module` objects")
        elif self._name in module._entities:
            _mistake(f"`{module._head['class']}` is in the entity already", "add it once")
        else:
            module._entities.append(self._name)
            _news[self._name, id(module)] = module
        return self

    def complete(self) -> Entity:
        """Returns the entity."""
        return self


def _new_class(name: str) -> type[_Object]:
    return type(name, (_Object,), {"__module__": __name__})


def __getattr__(name: str) -> type[_Object]:
    """A stand-in for a class that does not exist, which the node reports with the other mistakes.

    A script that only asks, by a call of `hasattr` or `getattr`, is told the truth.
    """
    frame = _caller()
    asks = opcode.opname[frame.f_code.co_code[frame.f_lasti]].startswith(("CALL", "PRECALL"))
    if asks or name.startswith("_"):
        raise AttributeError(f"module 'dueca' has no attribute {name!r}")
    return _new_class(name)


def _declare(names: list[str]) -> None:
    for name in names:
        globals().setdefault(name, _new_class(name))
    globals()["__all__"] = ["Module", "Entity", *names]


def _compile(text: str, file: str) -> CodeType:
    """A frame knows only the line of a call, so the lines of its arguments are noted here."""
    tree = ast.parse(text, file)
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and getattr(call.func, "attr", None) == "param":
            firsts = [getattr(pair, "elts", [])[:1] for pair in call.args]
            names = [getattr(first[0], "value", None) if first else None for first in firsts]
            names += [keyword.arg for keyword in call.keywords]
            lines = [item.lineno for item in call.args] + [item.lineno for item in call.keywords]
            # Which of these a frame gives depends on the version of Python.
            for line in (call.lineno, call.func.end_lineno or 0):
                _lines[file, line, tuple(names)] = lines
    return compile(tree, file, "exec", dont_inherit=True)


def _report(failure: dict[str, str] | None) -> dict[str, Any]:
    """All objects so far, and the modules and mistakes of the last script."""
    report = {
        "objects": [item._describe() for item in _objects],
        "modules": [module._describe(entity) for (entity, _), module in _news.items()],
        "mistakes": list(_mistakes),
    }
    if failure:
        loose = [module._describe("?") for module in _modules if not module._entities]
        report.update(mistakes=[*_mistakes, failure], unfinished=loose)
    for module in _news.values():
        module._reported = True
    for record in (_news, _mistakes, _modules):
        record.clear()
    return report
