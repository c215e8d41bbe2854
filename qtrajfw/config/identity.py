"""What makes two runs the same."""

import copy
import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from qtrajfw import registry
from qtrajfw.config.objects import object_named_in
from qtrajfw.config.search import GROUPS
from qtrajfw.files.text import is_number
from qtrajfw.record.earlier import NEUTRAL_KEYS

_FILE_KEYS = (("medium", "path"), ("medium", "eos"), ("feeddown", "path"))
_LIBRARIES = ("qtrajfw", "numpy", "scipy", "numba", "hydra-core", "mlflow")
_ANALYSIS = ("bins", "cuts", "weighting", "data")
_NO_EFFECT = (
    "propagator.device",
    "propagator.require_gpu",
    "evolution.cache",
    "evolution.cache_gb",
)
_NOT_PHYSICS = (*_ANALYSIS, "executor", "tracking", "figures", "objective")


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted keys as on the command line: an option's name stands under its group."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix[:-1] if key == "name" and prefix[:-1] in GROUPS else prefix + key] = value
    return flat


def with_absolute_paths(config: Mapping[str, Any]) -> dict[str, Any]:
    """So that a stored config holds in any working directory."""
    anchored = copy.deepcopy(dict(config))
    for group, key in _file_keys(config):
        if anchored[group].get(key) is not None and Path(str(anchored[group][key])).exists():
            anchored[group][key] = _absolute(anchored[group][key])
    files = anchored["data"]["files"]
    anchored["data"]["files"] = [
        entry | {"path": _absolute(entry["path"])} if isinstance(entry, dict) else _absolute(entry)
        for entry in (files if isinstance(files, list) else [files])
    ]
    return anchored


def _file_keys(config: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Stored runs know a plugin's order.path by its text, and so that stays."""
    return [*_FILE_KEYS, *[("order", "path")] * (flatten(config).get("order") == "table")]


def _absolute(path: object) -> str:
    return str(Path(str(path)).expanduser().absolute())


def plugin_versions(config: Mapping[str, Any]) -> dict[str, str]:
    """The third-party packages behind the config's options. Our own releases keep the physics."""
    chosen = {group: config[group]["name"] for group in GROUPS} | {"kappa": config["kappa"]}
    used = [registry.find(kind, name) for kind, name in chosen.items() if _is_option(name)]
    return {f"version.{o.package}": o.version for o in used if o.package != "qtrajfw"}


def _is_option(name: object) -> bool:
    return isinstance(name, str) and not is_number(name) and not object_named_in(name)


def all_versions() -> dict[str, str]:
    installed = {option.package: option.version for option in registry.catalogue().options}
    versions = {name: version(name) for name in _LIBRARIES} | installed
    versions["python"] = platform.python_version()
    return {f"version.{name}": number for name, number in versions.items()}


def physics_identity(config: Mapping[str, Any], propagator: str) -> dict[str, Any]:
    """All that a result depends on: settings, the content of input files, and versions."""
    identity = flatten({key: value for key, value in config.items() if key not in _NOT_PHYSICS})
    for key in map(".".join, _file_keys(config)):
        if (
            identity.get(key) is not None
            and (path := Path(str(identity[key])).expanduser()).exists()
        ):
            identity[key] = f"content {_digest(path)}"
    for key in _NO_EFFECT:
        identity.pop(key, None)
    for key, value in NEUTRAL_KEYS.items():
        if key in identity and identity[key] == value:
            del identity[key]
    return identity | {"propagator": propagator} | plugin_versions(config)


def analysis_identity(config: Mapping[str, Any]) -> dict[str, Any]:
    return flatten({key: config[key] for key in _ANALYSIS})


def _digest(path: Path) -> str:
    files = (
        [file for file in sorted(path.rglob("*")) if file.is_file()] if path.is_dir() else [path]
    )
    if path.is_file():  # MUSIC keeps its grid in a second file
        files += sorted(file for file in path.parent.glob("*music_input*") if file.is_file())
    digest = hashlib.sha256()
    for file in files:
        digest.update(str(file.relative_to(path) if path.is_dir() else "").encode())
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:16]


def differences(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    keys = [key for key in {**one, **other} if one.get(key) != other.get(key)]
    return [f"{key} ({one.get(key)} against {other.get(key)})" for key in keys]
