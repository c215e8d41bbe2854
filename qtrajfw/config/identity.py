"""From a config and its components to the identity of their work."""

import copy
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qtrajfw import registry
from qtrajfw.config.keys import BINNING, NOT_PHYSICS, flatten
from qtrajfw.files.coefficients import CoefficientTable
from qtrajfw.files.spectrum import SpectrumTable
from qtrajfw.hooks import KINDS
from qtrajfw.hydro import readers_of
from qtrajfw.identity.code import OURS, code_digest, own_code, packages_behind
from qtrajfw.identity.component import Component, inputs_of
from qtrajfw.identity.digests import file_digest
from qtrajfw.identity.work import CONTENT, Identity
from qtrajfw.record.earlier import NEUTRAL_KEYS

Components = Mapping[str, Component]  # by kind, without the services
TABLES = (CoefficientTable, SpectrumTable)  # a file in the place of a name or a number


def identity_of(config: Mapping[str, Any], components: Components) -> Identity:
    """Reads the inputs."""
    physics = flatten({key: value for key, value in config.items() if key not in NOT_PHYSICS})
    plugins = []
    for kind, component in components.items():
        inputs = {f"{kind}.{name}": paths for name, paths in inputs_of(component).items()}
        idle = [f"{kind}.{name}" for name in component.settings_without_effect]
        if isinstance(component, TABLES):  # its content counts, and not its name
            del physics[kind]
        elif physics.get(kind) == KINDS[kind].absent is not None:  # as before the kind existed
            idle.append(kind)
        below = tuple(f"{key}." for key in (*inputs, *idle))
        physics = {k: v for k, v in physics.items() if k not in idle and not k.startswith(below)}
        physics |= {key: CONTENT + file_digest(paths) for key, paths in inputs.items()}
        plugins += _plugins_behind(kind, component, inputs)
    physics = _without_neutral(physics)
    chosen = [one for one in plugins if physics.get(one.kind) == one.name]
    physics |= {f"version.{one.package}": one.version for one in chosen}
    return Identity(physics, {OURS: own_code(), **_code_of(plugins)})


def _plugins_behind(
    kind: str, component: Component, inputs: Mapping[str, list[Path]]
) -> list[registry.Option]:
    """The third-party options whose code runs for a component."""
    others = [one for one in registry.catalogue().options if one.package != OURS]
    found = [one for one in others if one.kind == kind and isinstance(component, one.cls)]
    if kind == "medium" and any(one.kind == "reader" for one in others):
        readers = [one for paths in inputs.values() for one in readers_of(paths[0]).values()]
        found += [one for one in others if one.cls in map(type, readers)]
    return found


def _code_of(options: list[registry.Option]) -> dict[str, str]:
    return {
        name: code_digest(
            packages_behind([one.cls for one in options if one.package == name], name)
        )
        for name in {one.package for one in options}
    }


def analysis_identity(config: Mapping[str, Any]) -> dict[str, Any]:
    return _without_neutral(flatten({key: config[key] for key in BINNING}))


def _without_neutral(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: one for key, one in settings.items() if (key, one) not in NEUTRAL_KEYS.items()}


def with_absolute_paths(config: Mapping[str, Any], components: Components) -> dict[str, Any]:
    """So that a stored config holds in any working directory."""
    anchored = copy.deepcopy(dict(config))
    for kind, component in components.items():
        if isinstance(component, TABLES):
            anchored[kind] = _absolute(component.path)
        section = anchored[kind] if isinstance(anchored[kind], dict) else {}
        for name in inputs_of(component).keys() & section.keys():
            # A bare word may be a choice that only happens to be a folder's name too.
            text, is_stated = section[name], name in ("path", *component.input_files())
            is_path = isinstance(text, str) and (is_stated or not re.fullmatch(r"[\w-]+", text))
            if is_path and os.path.exists(_absolute(text)):
                section[name] = _absolute(text)
    files = anchored["data"]["files"]
    anchored["data"]["files"] = [
        entry | {"path": _absolute(entry["path"])} if isinstance(entry, dict) else _absolute(entry)
        for entry in (files if isinstance(files, list) else [files])
    ]
    return anchored


def _absolute(path: object) -> str:
    return str(Path(str(path)).expanduser().absolute())
