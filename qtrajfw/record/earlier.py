"""What earlier releases stored, in today's terms."""

import json
from collections.abc import Mapping
from typing import Any

from qtrajfw.errors import InputError
from qtrajfw.hooks import KINDS
from qtrajfw.identity.work import Identity
from qtrajfw.record.record import CROSS_SECTIONS, MEDIUM_COLLISION

# Each key that has been added since, with the value that its absence stands for
ADDED_KEYS = {"sampling.method": "random"}
_SHAPE = ("w", "beta2", "beta3", "beta4")
# Those whose default is that value. At it, they are left out of what tells runs apart.
NEUTRAL_KEYS = {
    "spectrum": "paper",
    "kappa_power": 0.0,
    "gamma_power": 0.0,
    "kappa_extend": False,
    "gamma_extend": False,
    "medium.T_scale": 1.0,
    "order.screening": None,
    "sampling.y_min": None,
    "data.correlation": 0.0,
    **{f"collision.{name}": 0.0 for name in _SHAPE},
    **{
        f"collision.projectile_{name}": None for name in ("A", "density", "skin", "radius", *_SHAPE)
    },
}
REVISION = "the revision of the evolution"
_FIRST_BUNDLED = "PbPb 5.02 TeV"
_FIRST_CROSS_SECTIONS = {"1S": 57.6, "2S": 19.0, "3S": 6.8}  # nb, of feeddown=pdg and none


def upgraded(config: Mapping[str, Any]) -> dict[str, Any]:
    """With the old meaning of each added key and kind that it lacks. An option's own settings
    have their defaults."""
    added = {key: value for key, value in NEUTRAL_KEYS.items() if "." not in key}
    kinds = {name: {"name": kind.absent} for name, kind in KINDS.items() if kind.absent}
    completed = {**config, **{key: v for key, v in (added | kinds).items() if key not in config}}
    for key, value in ADDED_KEYS.items():
        section, name = key.split(".")
        if isinstance(own := completed.get(section), Mapping) and name not in own:
            completed[section] = {**own, name: value}
    return completed


def medium_collision(config: Mapping[str, Any], provenance: Mapping[str, str]) -> str:
    """Before results held it, the bundled medium was of one collision."""
    was_bundled = config["medium"]["name"] == "ahydro" and "source" not in provenance
    return provenance.get(MEDIUM_COLLISION, _FIRST_BUNDLED * was_bundled)


def cross_sections(config: Mapping[str, Any], provenance: Mapping[str, str]) -> Mapping[str, float]:
    """Those in pp, which results did not always hold."""
    if CROSS_SECTIONS in provenance:
        return dict(json.loads(provenance[CROSS_SECTIONS]))
    if config["feeddown"]["name"] not in ("pdg", "none"):
        raise InputError(
            "a sum of states needs the pp cross sections, and this result does not hold them: "
            "give its feeddown again"
        )
    return _FIRST_CROSS_SECTIONS


def bundled_tables(config: Mapping[str, Any], provenance: Mapping[str, str]) -> dict[str, str]:
    """Tells a run on its collision's own tables from an earlier one with the same settings."""
    label = medium_collision(config, provenance)
    is_new = config["medium"]["name"] == "ahydro" and label != _FIRST_BUNDLED
    return {"the bundled tables": label} if is_new else {}


def revised(revision: int) -> dict[str, int]:
    """Tells an evolution's work from that of its earlier methods. The first left no mark."""
    return {REVISION: revision} if revision > 1 else {}


def y_max_of(config: Mapping[str, Any]) -> float:
    """A stored result has it only in its config."""
    return float(config["sampling"]["y_max"])


def stored_identity(provenance: Mapping[str, str]) -> Identity:
    """All that a result depends on, as it was when the result was made."""
    physics, code = json.loads(provenance["physics"]), json.loads(provenance.get("code", "{}"))
    return Identity(ADDED_KEYS | physics, code)


def as_provenance(identity: Identity) -> dict[str, str]:
    return {"physics": json.dumps(identity.physics), "code": json.dumps(identity.code)}
