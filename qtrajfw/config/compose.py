"""Composes a config with Hydra, and words Hydra's errors for users."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import OverrideType
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from qtrajfw.config.objects import require_no_object
from qtrajfw.config.overrides import among, names_in, parsed, unreadable
from qtrajfw.config.search import BUILT_IN, prepared_hydra
from qtrajfw.errors import InputError, suggest
from qtrajfw.hooks import GROUPS
from qtrajfw.locks import hydra_lock
from qtrajfw.record.earlier import upgraded

Config = dict[str, Any]


def compose(overrides: Sequence[str]) -> tuple[Config, Path]:
    """The resolved config, and the run's directory."""
    with hydra_lock, explained(overrides):
        config = _compose(overrides)
        directory = Path(config.hydra.run.dir).expanduser().absolute()
        with open_dict(config):
            del config["hydra"]
        return upgraded(plain(config)), directory


def hydra_settings(overrides: Sequence[str]) -> DictConfig:
    with explained(overrides):
        return _compose(overrides).hydra


def _compose(overrides: Sequence[str]) -> DictConfig:
    with session(overrides) as prepared:
        return hydra.compose("config", prepared, return_hydra_config=True)


@contextmanager
def session(overrides: Sequence[str]) -> Iterator[list[str]]:
    """Hydra, set up for these overrides, which it yields as Hydra needs them."""
    with hydra_lock:
        callers = GlobalHydra.instance().hydra  # the calling program may be a Hydra application
        GlobalHydra.instance().clear()
        try:
            with (
                prepared_hydra(overrides) as prepared,
                hydra.initialize_config_dir(str(BUILT_IN), version_base="1.3"),
            ):
                yield prepared
        finally:
            GlobalHydra.instance().hydra = callers


def overridden(stored: Mapping[str, Any], lines: Sequence[str]) -> tuple[Config, Path]:
    """A stored config with these overrides, and the directory that they give to a run."""
    overrides = parsed(lines)
    keys = [one.key_or_group.split(".") for one in overrides]
    if ["experiment"] in keys or any(one.type != OverrideType.CHANGE for one in overrides):
        raise InputError(
            "a stored config takes only overrides of the form key=value, and no preset"
        )
    touched = [key[0] for key in keys if key[0] in GROUPS and key[:1] not in keys]
    for group in touched:
        require_no_object(group, stored[group])
    options = [f"{group}={stored[group]['name']}" for group in dict.fromkeys(touched)]
    wanted, directory = compose([*options, *lines])
    config = dict(stored)
    for section, *inner in (key for key in keys if key[0] != "hydra"):
        own: Any = config.get(section, wanted[section])
        config[section] = own | {inner[0]: wanted[section][inner[0]]} if inner else wanted[section]
    return config, directory


def plain(config: DictConfig) -> Config:
    container = OmegaConf.to_container(config, resolve=True)
    assert isinstance(container, dict)
    return {str(key): value for key, value in container.items()}


@contextmanager
def explained(overrides: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except OverrideParseException as error:
        raise unreadable(error.override) from None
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
    choices = [
        f"{one.key_or_group}={name}"
        for one in among(overrides)
        if one.key_or_group in (*GROUPS, "experiment")
        for name in names_in(one)[:1]
    ]
    with explained([]):
        node = _compose(choices)
    prefix = ""
    for part in key.split("."):
        if part not in node.keys() or not isinstance(node[part], DictConfig):  # noqa: SIM118
            break
        node, prefix = node[part], f"{prefix}{part}."
    owner = f" of {prefix[:-1]}={node.name}" if prefix[:-1] in GROUPS else ""
    valid = [f"{prefix}{name!s}" for name in node if name not in ("name", "hydra")]
    return f"{key} is not a setting{owner}. {suggest(key, valid)}"
