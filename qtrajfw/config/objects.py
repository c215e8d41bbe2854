"""Python objects in the place of options, and what stands for them in a config."""

from __future__ import annotations

import dataclasses
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from qtrajfw import registry
from qtrajfw.errors import InputError
from qtrajfw.hooks import KINDS, SERVICES
from qtrajfw.identity.code import package_of
from qtrajfw.identity.fingerprint import fingerprint
from qtrajfw.physics.kappa import FunctionKappa, Kappa

FUNCTIONS = ("kappa", "gamma")  # these may be functions of T
_STAND_IN = re.compile(r"<Python object (.*?)(?:, id \w+)?: this config cannot repeat the run>")


class PythonObject(NamedTuple):
    """`option` is what the run uses, and `digest` tells it from any other."""

    kind: str
    option: Any
    name: str
    digest: str = ""
    modules: tuple[str, ...] = ()

    @classmethod
    def of(cls, kind: str, given: Any) -> PythonObject:
        if isinstance(given, type):
            raise InputError(f"{kind} takes an object, not its class: write {given.__name__}()")
        is_function = kind in FUNCTIONS and callable(given)
        if kind == "gamma" and not is_function:
            raise InputError(
                f"gamma takes a number or a function of T, and got a {type(given).__name__}"
            )
        if not is_function and not isinstance(given, interface := KINDS[kind].interface):
            others = "a name, a number, a function of T" if kind == "kappa" else "a name"
            raise InputError(
                f"{kind} takes {others} or a qtrajfw.api.{interface.__name__}, "
                f"and got a {type(given).__name__}"
            )
        option = FunctionKappa(given) if kind == "kappa" and not isinstance(given, Kappa) else given
        name = getattr(given, "__name__", type(given).__name__).strip("<>")
        if kind in SERVICES:  # they change no result, and may hold credentials
            return cls(kind, option, name)
        plugins = {package_of(one.cls.__module__) for one in registry.catalogue().options}
        return cls(kind, option, name, *fingerprint(given, plugins))

    @property
    def label(self) -> str:
        """For the names of runs."""
        return f"{self.name}-{self.digest[:6]}" if self.digest else self.name

    def in_config(self) -> str | dict[str, Any]:
        identifier = f", id {self.digest}" * bool(self.digest)
        text = f"<Python object {self.name}{identifier}: this config cannot repeat the run>"
        return text if self.kind in FUNCTIONS else {**self._plain_fields(), "name": text}

    def _plain_fields(self) -> dict[str, Any]:
        if self.kind in SERVICES or not dataclasses.is_dataclass(self.option):
            return {}
        fields = {}
        for name in (field.name for field in dataclasses.fields(self.option) if field.init):
            value = getattr(self.option, name)
            value = value.item() if isinstance(value, np.generic) else value
            value = os.fspath(value) if isinstance(value, os.PathLike) else value
            if type(value) in (bool, int, float, str, type(None)):
                fields[name] = value
        return fields


def object_named_in(entry: object) -> str | None:
    """The name of the object for which a config's kappa, gamma, or an option's section, stands."""
    text = entry.get("name") if isinstance(entry, Mapping) else entry
    match = _STAND_IN.fullmatch(text) if isinstance(text, str) else None
    return match[1] if match else None


def name_of(section: Mapping[str, Any]) -> str:
    """That of an option, or of the object in its place."""
    return object_named_in(section) or str(section["name"])


def objects_in(config: Mapping[str, Any]) -> set[str]:
    return {kind for kind in (*KINDS, "gamma") if object_named_in(config.get(kind))}


def require_no_object(kind: str, entry: object) -> None:
    if name := object_named_in(entry):
        raise InputError(
            f"the run took its {kind} from the Python object {name}, which a config cannot hold. "
            f"Repeat it from Python, or give another {kind}="
        )


@contextmanager
def sent_whole(objects: Iterable[PythonObject]) -> Iterator[None]:
    """Workers get the user's code as it is now. Left to import it, they might not find it, or
    might keep an older version of it."""
    with ExitStack() as stack:
        for name in {name for one in objects for name in one.modules} & sys.modules.keys():
            import cloudpickle

            if name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        yield
