"""Builds dataclasses from parts of a config, with the types that their fields declare."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

from omegaconf import MISSING, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from qtrajfw import registry
from qtrajfw.errors import InputError, suggest

Built = TypeVar("Built")


def build(cls: type[Built], key: str, values: object) -> Built:
    """`key` says where in the config the `values` stand; it is empty at the top."""
    return cls(**_converted(cls, key, _section(key, values)))


def build_option(kind: str, values: object) -> Any:
    settings = _section(kind, values)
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
    names = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    converted = {}
    for name, value in values.items():
        if name not in names:
            raise InputError(f"{prefix}{name} is not a setting. {suggest(str(name), names)}")
        if value == MISSING:
            raise InputError(f"{prefix}{name} must be set")
        try:
            merged = OmegaConf.merge(OmegaConf.structured(cls), {name: value})
        except (OmegaConfBaseException, TypeError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"{prefix}{name}={value} has the wrong type: {reason}") from None
        converted[name] = OmegaConf.to_container(merged)[name]  # type: ignore[index,call-overload]
    return converted
