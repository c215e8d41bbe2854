"""Composes a config with Hydra, and words Hydra's errors for users."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from qtrajfw.config.search import BUILT_IN, GROUPS, prepare_hydra
from qtrajfw.errors import InputError, suggest

Config = dict[str, Any]


def compose(overrides: Sequence[str]) -> tuple[Config, Path]:
    """The resolved config, and the run's directory."""
    if isinstance(overrides, str):
        raise InputError(f"overrides must be a list of strings, such as {overrides.split()}")
    with explained(overrides):
        config = _compose(overrides)
        directory = Path(config.hydra.run.dir).expanduser().absolute()
        with open_dict(config):
            del config["hydra"]
        return plain(config), directory


def _compose(overrides: Sequence[str]) -> DictConfig:
    callers = GlobalHydra.instance().hydra  # the calling program may be a Hydra application
    GlobalHydra.instance().clear()
    try:
        prepared = prepare_hydra(overrides)
        with hydra.initialize_config_dir(str(BUILT_IN), version_base="1.3"):
            return hydra.compose("config", prepared, return_hydra_config=True)
    finally:
        GlobalHydra.instance().hydra = callers


def overridden(stored: Mapping[str, Any], overrides: Sequence[str]) -> tuple[Config, Path]:
    """A stored config with these overrides, and the directory that they give to a run."""
    keys = [override.partition("=")[0].split(".") for override in overrides]
    chosen = [key[0] for key in keys if len(key) == 1]
    if "experiment" in chosen or any(key[0].startswith(("+", "~")) for key in keys):
        raise InputError(
            "a stored config takes only overrides of the form key=value, and no preset"
        )
    touched = {key[0] for key in keys if key[0] in GROUPS and key[0] not in chosen}
    options = [f"{group}={stored[group]['name']}" for group in touched]
    wanted, directory = compose([*options, *overrides])
    config = dict(stored)
    for section, *inner in (key for key in keys if key[0] != "hydra"):
        if inner:
            config[section] = config[section] | {inner[0]: wanted[section][inner[0]]}
        else:
            config[section] = wanted[section]
    return config, directory


def plain(config: DictConfig) -> Config:
    container = OmegaConf.to_container(config, resolve=True)
    assert isinstance(container, dict)
    return {str(key): value for key, value in container.items()}


def quoted(text: object) -> str:
    """A path or a name as the value of an override, whatever characters it has."""
    value = str(text)
    if re.fullmatch(r"[\w./-]+", value, re.ASCII):
        return value
    value = re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return "'" + re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + (m[2] and "\\'"), value) + "'"


@contextmanager
def explained(overrides: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except OverrideParseException as error:
        raise InputError(
            f"cannot read the override {error.override}. Write key=value, and put a value with "
            "spaces, commas, brackets or accents in quotes that reach us: \"key='my value'\""
        ) from None
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        if not group or not error.options:
            raise InputError(str(error).partition("\n\n")[0]) from None
        raise InputError(f"{group}={name} is not known. {suggest(name, error.options)}") from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        if unknown := re.match(r"Could not override '([\w.]+)'", str(error)):
            raise InputError(_unknown_key(unknown[1], overrides)) from None
        cause = f": {error.__cause__}".partition("\n")[0] if error.__cause__ else ""
        raise InputError(f"{str(error).strip()}{cause}") from None


def _unknown_key(key: str, overrides: Sequence[str]) -> str:
    choices = [o for o in overrides if o.lstrip("+").partition("=")[0] in (*GROUPS, "experiment")]
    with explained([]):
        node = _compose([choice.partition(",")[0] for choice in choices])
    prefix = ""
    for part in key.split("."):
        if part not in node.keys() or not isinstance(node[part], DictConfig):  # noqa: SIM118
            break
        node, prefix = node[part], f"{prefix}{part}."
    owner = f" of {prefix[:-1]}={node.name}" if prefix[:-1] in GROUPS else ""
    valid = [f"{prefix}{name!s}" for name in node if name not in ("name", "hydra")]
    return f"{key} is not a setting{owner}. {suggest(key, valid)}"
