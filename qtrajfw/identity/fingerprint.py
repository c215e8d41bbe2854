"""Tells the user's Python objects apart by their code and their values, and not by their names."""

import io
import pickle
import sys
import uuid
from collections.abc import Collection, Iterator
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

from qtrajfw.identity.code import is_installed, package_of
from qtrajfw.identity.digests import digest


class Fingerprint(NamedTuple):
    """`modules` are the user's own that the object's code comes from."""

    digest: str
    modules: tuple[str, ...]


def fingerprint(thing: object, plugins: Collection[str] = ()) -> Fingerprint:
    """An object that cannot be read through gets a random digest, and so equals no other. Code
    from the packages of `plugins` counts by its name, as that of a library does."""
    stream = io.BytesIO()
    reader = _CodeReader(stream, {"qtrajfw", *plugins})
    try:
        reader.dump(thing)
    except Exception:
        stream.write(uuid.uuid4().bytes)
    return Fingerprint(digest([stream.getvalue()]), tuple(reader.modules))


class _CodeReader(pickle.Pickler):
    """Where pickle writes the name of the user's function or class, this writes its content."""

    def __init__(self, stream: io.BytesIO, packages: set[str]) -> None:
        super().__init__(stream, protocol=5)
        self.fast = True  # no memo: equal values give equal bytes, whether shared or copied
        self.modules: dict[str, None] = {}
        self._seen: list[object] = []
        self._packages = packages

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, FunctionType | type | ModuleType):
            content = self._definition(thing)
        elif isinstance(thing, CodeType):
            content = [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        elif isinstance(thing, property):
            content = [thing.fget]
        elif isinstance(thing, cached_property):
            content = [thing.func]
        elif isinstance(thing, staticmethod | classmethod):
            content = [thing.__func__]
        elif isinstance(thing, MappingProxyType):
            content = list(thing.items())
        elif self._wraps_own_function(thing):  # cached or compiled
            content = [thing.__wrapped__]
        else:
            return NotImplemented
        return NotImplemented if content is None else (list, (content,))

    def _definition(self, thing: Any) -> list[Any] | None:
        is_module = isinstance(thing, ModuleType)
        module = thing.__name__ if is_module else thing.__module__
        is_made_on_the_fly = "<" in getattr(thing, "__qualname__", "")
        if self._is_library(module) and not is_made_on_the_fly:
            return [module] if is_module else None
        for number, other in enumerate(self._seen):
            if other is thing:
                return [number]
        self._seen.append(thing)
        if not self._is_library(module):
            self.modules[module] = None
        if is_module:
            return [item for item in vars(thing).items() if not item[0].startswith("__")]
        if isinstance(thing, type):
            return [thing.__bases__, *_own_members(thing)]
        names = (
            () if self._is_library(thing.__globals__.get("__name__")) else _names_in(thing.__code__)
        )
        used = [thing.__globals__[name] for name in names if name in thing.__globals__]
        captured = [cell.cell_contents for cell in thing.__closure__ or ()]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, captured, used]

    def _wraps_own_function(self, thing: object) -> bool:
        wrapped = getattr(thing, "__wrapped__", None)
        return isinstance(wrapped, FunctionType) and not self._is_library(wrapped.__module__)

    def _is_library(self, name: str | None) -> bool:
        """Installed code, which does not change under a running program."""
        if name is None or name not in sys.modules or name == "__main__":
            return False
        return package_of(name) in self._packages or is_installed(name)


def _own_members(cls: type) -> Iterator[tuple[str, object]]:
    """Without what Python and `dataclass` add."""
    for name, member in vars(cls).items():
        if name.startswith("__"):
            code = getattr(getattr(member, "__wrapped__", member), "__code__", None)
            if code is None or (code.co_filename == "<string>" and name != "__call__"):
                continue
        if name != "_abc_impl":
            yield name, member


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
