"""The kinds of option, and their pluggy hooks. Each hook returns {name: class}.

A class is a dataclass whose fields are its settings. The first line of its docstring describes
it to users.
"""

from types import SimpleNamespace
from typing import Literal, NamedTuple

import pluggy

from qtrajfw.interfaces.cold_matter import ColdMatter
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

hookimpl = pluggy.HookimplMarker("qtrajfw")


class Kind(NamedTuple):
    """An option of the `stage` analysis can change after a run, and a service changes no result.

    A kind with a `default` is a group of the config. A stored config that lacks it means the
    option `absent`; if that is None, every release has stored it.
    """

    hook: str
    interface: type
    stage: Literal["evolution", "analysis", "service"]
    default: str | None = None
    absent: str | None = None


KINDS = {
    "propagator": Kind("qtrajfw_propagators", Propagator, "evolution", "spectral"),
    "order": Kind("qtrajfw_orders", Order, "evolution", "nlo"),
    "medium": Kind("qtrajfw_media", Medium, "evolution", "ahydro"),
    "initial": Kind("qtrajfw_initial_conditions", InitialCondition, "evolution", "gaussian"),
    "feeddown": Kind("qtrajfw_feeddowns", FeedDown, "analysis", "pdg"),
    "cnm": Kind("qtrajfw_cold_matter", ColdMatter, "analysis", "none", "none"),
    "evolution": Kind("qtrajfw_evolutions", Evolution, "evolution", "heff"),
    "executor": Kind("qtrajfw_executors", Executor, "service", "local"),
    "tracking": Kind("qtrajfw_trackers", Tracker, "service", "mlflow"),
    "kappa": Kind("qtrajfw_kappas", Kappa, "evolution"),
    "reader": Kind("qtrajfw_readers", Reader, "evolution"),
}
GROUPS = tuple(name for name, kind in KINDS.items() if kind.default)
ANALYSES = tuple(name for name, kind in KINDS.items() if kind.stage == "analysis")
SERVICES = tuple(name for name, kind in KINDS.items() if kind.stage == "service")


def specifications() -> SimpleNamespace:
    """The hook of each kind, and one that returns a folder of YAML for Hydra."""
    mark = pluggy.HookspecMarker("qtrajfw")
    names = [*(kind.hook for kind in KINDS.values()), "qtrajfw_config_directory"]
    return SimpleNamespace(**{name: mark(lambda: None) for name in names})
