"""The draws of a posterior, and the run that they and its fixed settings are to be put in."""

import ast
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qtrajfw.config.changes import Changes
from qtrajfw.config.keys import NOT_PHYSICS
from qtrajfw.config.objects import object_named_in
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError, warn
from qtrajfw.hooks import GROUPS, KINDS
from qtrajfw.physics.units import Floats
from qtrajfw.record.earlier import NEUTRAL_KEYS
from qtrajfw.studies.forward.keys import CORRELATION, T_SCALE
from qtrajfw.studies.inference.draws_file import Draws, read_draws

SHIPPED = Path(__file__).with_name("posterior.csv")
_OF_THE_INFERENCE_ALONE = (*NOT_PHYSICS, "seed", "paths", "propagator", "infer", "directory")
_OF_THE_SAMPLING = ("sampling.y_min", "sampling.y_max", "sampling.method")
_OF_EARLIER_FILES = NEUTRAL_KEYS | {name: one.absent for name, one in KINDS.items() if one.absent}


class Posed(NamedTuple):
    """The `draws` of each setting that is not fixed in the `request`."""

    request: Request
    draws: Mapping[str, Floats]


def shipped() -> Draws:
    """Of the default inference, from the best point on."""
    lines = [line for line in SHIPPED.read_text().splitlines() if not line.startswith("#")]
    values = dict(zip(lines[0].split(","), np.loadtxt(lines[1:], delimiter=",").T, strict=True))
    settings = Request.of(Changes.of(experiment="posterior")).config.parameters()
    return Draws(values, {key: text for key, text in settings.items() if key not in values})


def posed(posterior: Path | None, changes: Changes) -> Posed:
    """With the posterior's settings, but for those that the user states."""
    values, texts = read_draws(posterior.expanduser()) if posterior else shipped()
    earlier = {key: one for key, one in _OF_EARLIER_FILES.items() if key not in values}
    stored = earlier | {key: _value_of(text) for key, text in texts.items()}
    fitted, stated = {k: one for k, one in stored.items() if _carries_over(k)}, _stated(changes)
    for key, value in fitted.items():
        if (name := object_named_in(value)) and key not in stated:
            raise InputError(
                f"the posterior took its {key} from the Python object {name}, which its file "
                f"cannot hold: give {key}= again"
            )
    # The bundled medium is not named, since a collision may bring another.
    options = {
        k: fitted[k] for k in GROUPS if k in fitted.keys() - stated and fitted[k] != "ahydro"
    }
    request = Request.of(Changes.of(options) + changes)
    own = request.config.parameters()

    def applies(key: str) -> bool:
        group = key.split(".")[0]
        is_other = group in GROUPS and own[group] != fitted.get(group, own[group])
        if group in changes.objects or (key == T_SCALE and key not in own):
            return False
        return (key == T_SCALE or not is_other) and (key in own or key in texts or key in values)

    kept = {k: one for k, one in fitted.items() if k not in (*GROUPS, *stated) and applies(k)}
    request = request.changed(kept)
    _warn_of_contradictions(fitted, stated, request)
    draws = {}
    for key in (key for key in values if key != CORRELATION):
        if key in stated:
            warn(f"{key} was inferred, and is now fixed: the bands are not those of the posterior")
        elif key.startswith("collision.") or not applies(key):
            warn(f"{key} was inferred, and does not apply to this run: its draws are left out")
        else:
            draws[key] = values[key]
    return Posed(request, draws)


def _carries_over(key: str) -> bool:
    section = key.split(".")[0]
    is_own = section in (*_OF_THE_INFERENCE_ALONE, "collision") or key in _OF_THE_SAMPLING
    return key == "weighting" or not is_own


def _value_of(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _stated(changes: Changes) -> set[str]:
    """The keys of the overrides, and those that their preset changes."""
    if "experiment" not in changes.keys:
        return changes.keys
    usual, preset = (
        Request.of(one).config.parameters() for one in (Changes(), changes.only("experiment"))
    )
    return changes.keys | {key for key, text in preset.items() if usual.get(key) != text}


def _warn_of_contradictions(fitted: Mapping[str, Any], stated: set[str], request: Request) -> None:
    """Another medium is none: a prediction is for one."""
    own = request.settings().config.parameters()
    for key in sorted(stated & fitted.keys() & own.keys()):
        if _value_of(own[key]) != fitted[key] and (key == T_SCALE or not key.startswith("medium")):
            warn(
                f"{key}={own[key]} contradicts the posterior, which was fitted with {key}="
                f"{fitted[key]}. For a prediction with it, infer with it too"
            )
