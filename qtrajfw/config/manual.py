"""Each setting's unit and meaning, from its comment in the YAML: `key: 1  # [unit] meaning`."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from omegaconf import DictConfig, OmegaConf

from qtrajfw import registry
from qtrajfw.config.keys import flatten
from qtrajfw.config.overrides import written
from qtrajfw.config.search import BUILT_IN, defaults_of
from qtrajfw.hooks import GROUPS

_COMMENT = re.compile(r"\s*#\s*(?:\[(.*?)\]\s*)?(.*)")


class Setting(NamedTuple):
    key: str
    default: Any
    unit: str
    meaning: str


def general_settings() -> list[Setting]:
    own = _in_file(BUILT_IN / "config.yaml", "")
    collision = _in_file(BUILT_IN / "collision" / "pbpb5020.yaml", "collision.")
    return [*own, *collision]


def option_settings(option: registry.Option) -> list[Setting]:
    """For a plugin with no YAML, from the `unit` and `meaning` in its fields' metadata."""
    for directory in (BUILT_IN, *registry.catalogue().config_directories):
        if (file := directory / option.kind / f"{option.name}.yaml").is_file():
            found = _in_file(file, f"{option.kind}.")
            return [one for one in found if one.key != f"{option.kind}.name"]
    is_dataclass = dataclasses.is_dataclass(option.cls)
    notes = {f.name: f.metadata for f in dataclasses.fields(option.cls)} if is_dataclass else {}
    return [
        Setting(
            f"{option.kind}.{name}", default, *(notes[name].get(n, "") for n in Setting._fields[2:])
        )
        for name, default in defaults_of(option.cls).items()
    ]


def register() -> None:
    """Lets the template of --help ask for the text."""
    OmegaConf.register_new_resolver("qtrajfw_settings", _help_text, replace=True)


def _help_text(*, _root_: DictConfig) -> str:
    config: Any = OmegaConf.to_container(_root_)
    current = flatten(config)
    lines = ["== Settings ==", "", *(_line(one, current, "") for one in general_settings())]
    lines += ["", "== Options, and their settings (* is chosen) =="]
    for group in GROUPS:
        lines.append("")
        for name, option in registry.options(group).items():
            is_chosen = current.get(group) == name
            choice = f"{'*' if is_chosen else ' '} {group}={name}"
            lines.append(f"{choice:<37} {option.description}")
            lines += [
                _line(s, current if is_chosen else {}, "    ") for s in option_settings(option)
            ]
    return "\n".join(lines).replace("$", "$$")  # Hydra fills in a string.Template


def _line(setting: Setting, current: Mapping[str, Any], indent: str) -> str:
    assignment = f"{indent}{setting.key}={shown(current.get(setting.key, setting.default))}"
    unit = f"[{setting.unit}] " * bool(setting.unit)
    return f"{assignment:<37} {unit}{setting.meaning}".rstrip()


def shown(value: object) -> str:
    return written("", value) if isinstance(value, list | bool | None) else str(value)


def _in_file(file: Path, prefix: str) -> Iterator[Setting]:
    text = file.read_text(encoding="utf-8")
    lines = text.splitlines()

    def walk(node: Any, values: Any, prefix: str) -> Iterator[Setting]:
        for key, inner in node.value:
            if isinstance(inner, yaml.MappingNode):
                yield from walk(inner, values[key.value], f"{prefix}{key.value}.")
            elif key.value != "defaults" and not prefix.startswith("hydra"):
                comment = _COMMENT.fullmatch(lines[inner.end_mark.line][inner.end_mark.column :])
                unit, meaning = comment.groups("") if comment else ("", "")
                yield Setting(prefix + key.value, values[key.value], unit, meaning)

    if values := yaml.safe_load(text):
        yield from walk(yaml.compose(text), values, prefix)
