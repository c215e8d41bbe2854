"""The pluggy hooks. Each returns {name: class}.

A class is a dataclass whose fields are its settings. The first line of its docstring describes
it to users.
"""

from collections.abc import Mapping
from pathlib import Path

import pluggy

from qtrajfw.interfaces.evolution import Evolution
from qtrajfw.interfaces.executor import Executor
from qtrajfw.interfaces.feeddown import FeedDown
from qtrajfw.interfaces.initial import InitialCondition
from qtrajfw.interfaces.medium import Medium
from qtrajfw.interfaces.propagator import Propagator
from qtrajfw.interfaces.reader import Reader
from qtrajfw.interfaces.tracker import Tracker
from qtrajfw.physics.kappa import Kappa
from qtrajfw.physics.order import Order

hookspec = pluggy.HookspecMarker("qtrajfw")
hookimpl = pluggy.HookimplMarker("qtrajfw")

# Each kind of option: its hook, and the interface that its classes implement
KINDS: dict[str, tuple[str, type]] = {
    "propagator": ("qtrajfw_propagators", Propagator),
    "order": ("qtrajfw_orders", Order),
    "medium": ("qtrajfw_media", Medium),
    "initial": ("qtrajfw_initial_conditions", InitialCondition),
    "feeddown": ("qtrajfw_feeddowns", FeedDown),
    "evolution": ("qtrajfw_evolutions", Evolution),
    "executor": ("qtrajfw_executors", Executor),
    "tracking": ("qtrajfw_trackers", Tracker),
    "kappa": ("qtrajfw_kappas", Kappa),
    "reader": ("qtrajfw_readers", Reader),
}


@hookspec
def qtrajfw_propagators() -> Mapping[str, type[Propagator]] | None:
    """Options for `propagator=`."""


@hookspec
def qtrajfw_orders() -> Mapping[str, type[Order]] | None:
    """Options for `order=`."""


@hookspec
def qtrajfw_media() -> Mapping[str, type[Medium]] | None:
    """Options for `medium=`."""


@hookspec
def qtrajfw_initial_conditions() -> Mapping[str, type[InitialCondition]] | None:
    """Options for `initial=`."""


@hookspec
def qtrajfw_feeddowns() -> Mapping[str, type[FeedDown]] | None:
    """Options for `feeddown=`."""


@hookspec
def qtrajfw_evolutions() -> Mapping[str, type[Evolution]] | None:
    """Options for `evolution=`."""


@hookspec
def qtrajfw_executors() -> Mapping[str, type[Executor]] | None:
    """Options for `executor=`."""


@hookspec
def qtrajfw_trackers() -> Mapping[str, type[Tracker]] | None:
    """Options for `tracking=`."""


@hookspec
def qtrajfw_kappas() -> Mapping[str, type[Kappa]] | None:
    """Options for `kappa=`. They take no settings."""


@hookspec
def qtrajfw_readers() -> Mapping[str, type[Reader]] | None:
    """Formats for `medium=tabulated`. They take no settings."""


@hookspec
def qtrajfw_config_directory() -> Path | None:
    """A folder of YAML for Hydra, such as presets in `experiment/`."""
