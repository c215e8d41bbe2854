"""Builds dataclasses from parts of a config, with the types that their fields declare."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from omegaconf import MISSING, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from qtrajfw import registry
from qtrajfw.credentials import revealed
from qtrajfw.errors import InputError, suggest, warn

Built = TypeVar("Built")


def build(cls: type[Built], key: str, values: object) -> Built:
    """`key` says where in the config the `values` stand; it is empty at the top."""
    return cls(**_converted(cls, key, _section(key, values)))


def build_option(kind: str, values: object) -> Any:
    def if_lost(address: str) -> None:
        warn(f"{kind}: the credentials of {address} were not stored, and it is used without them")

    settings = {
        key: one if key.endswith("name") else revealed(one, if_lost)  # names are stored
        for key, one in _section(kind, values).items()
    }
    name = str(settings.pop("name", None))
    return registry.create(kind, name, **_converted(registry.find(kind, name).cls, kind, settings))


def _section(key: str, values: object) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(
            f"{key} holds several settings: set one with {key}.NAME=..., not {values!r}"
        )
    return dict(values)


def _converted(cls: type, key: str, values: dict[str, Any]) -> dict[str, Any]:
    prefix = f"{key}." if key else ""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    types = {field.name: field.type for field in fields}
    schema: Any = OmegaConf.structured(cls) if types and values else OmegaConf.create()
    for name, value in values.items():
        if name not in types:
            raise InputError(f"{prefix}{name} is not a setting. {suggest(str(name), types)}")
        if value == MISSING:
            raise InputError(f"{prefix}{name} must be set")
        try:
            schema = OmegaConf.unsafe_merge(schema, {name: _as_meant(value, types[name])})
        except (OmegaConfBaseException, TypeError, OverflowError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(
                f"{prefix}{name}={str(value)[:80]} has the wrong type: {reason}"
            ) from None
    converted: Any = OmegaConf.to_container(schema)
    return {name: converted[name] for name in values}


def _as_meant(value: object, declared: object) -> object:
    """1e4 is a whole number, and a lone text stands for a list of one."""
    wanted = declared.__name__ if isinstance(declared, type) else str(declared)
    if isinstance(value, float) and re.match(r"(typing.)?(Optional\[)?int\b", wanted):
        return int(value) if value.is_integer() and abs(value) <= 2**53 else value
    return [value] if isinstance(value, str) and wanted.startswith("list[str]") else value
