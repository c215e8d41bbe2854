"""The components and numbers of one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qtrajfw import registry
from qtrajfw.config.search import GROUPS
from qtrajfw.config.stored import completed_config
from qtrajfw.config.typed import build, build_option
from qtrajfw.errors import InputError, require_number
from qtrajfw.geometry.glauber import Collision
from qtrajfw.geometry.sampling import Sampling
from qtrajfw.interfaces.evolution import Evolution
from qtrajfw.interfaces.executor import Executor
from qtrajfw.interfaces.feeddown import FeedDown
from qtrajfw.interfaces.initial import InitialCondition
from qtrajfw.interfaces.medium import Conditions, Medium
from qtrajfw.interfaces.propagator import Propagator
from qtrajfw.interfaces.tracker import Tracker
from qtrajfw.observables.analysis import Analysis, Bins, Cuts
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.kappa import ConstantKappa, Kappa
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.pair import Pair
from qtrajfw.physics.units import HOTTEST

_SECTIONS = (*GROUPS, "collision", "lattice", "sampling", "bins", "cuts", "data")
_LARGEST_COEFFICIENT = 1000  # of kappa-hat and |gamma-hat|: far beyond any estimate


@dataclass(frozen=True)
class _Scalars:
    kappa: Any
    gamma: float
    T_f: float
    tau_med: float
    mass: float
    alpha_s: float
    seed: int
    paths: int | None
    weighting: str
    figures: bool

    def __post_init__(self) -> None:
        gamma_of(self.gamma)
        require_number("T_f (GeV)", self.T_f, above=0, at_most=HOTTEST)
        require_number("tau_med", self.tau_med, at_least=0)
        require_number("seed", self.seed, at_least=0, at_most=2**62)
        if self.paths is not None:
            require_number("paths", self.paths, at_least=1)


@dataclass(frozen=True)
class DataSettings:
    bundled: bool = True
    files: Any = field(default_factory=list)


@dataclass(frozen=True)
class Settings:
    dynamics: Dynamics
    conditions: Conditions
    medium: Medium
    initial: InitialCondition
    evolution: Evolution
    propagator: Propagator
    feeddown: FeedDown
    executor: Executor
    tracker: Tracker
    analysis: Analysis
    paths: int | None


def settings_of(config: Mapping[str, Any]) -> Settings:
    """Build and check all that needs no file."""
    if missing := [key for key in (*_SECTIONS, *_Scalars.__annotations__) if key not in config]:
        raise InputError(f"the config lacks {', '.join(missing)}")
    top = build(_Scalars, "", {key: value for key, value in config.items() if key not in _SECTIONS})
    option = {group: build_option(group, config[group]) for group in GROUPS}
    pair = Pair(top.mass, top.alpha_s, build(Lattice, "lattice", config["lattice"]))
    collision = build(Collision, "collision", config["collision"])
    sampling = build(Sampling, "sampling", completed_config(config)["sampling"])
    return Settings(
        dynamics=Dynamics(pair, option.pop("order"), kappa_of(top.kappa), top.gamma),
        conditions=Conditions(top.T_f, top.tau_med, top.seed, collision, sampling),
        tracker=option.pop("tracking"),
        analysis=analysis_of(config),
        paths=top.paths,
        **option,
    )


def analysis_of(config: Mapping[str, Any]) -> Analysis:
    bins, cuts = build(Bins, "bins", config["bins"]), build(Cuts, "cuts", config["cuts"])
    return Analysis(bins, cuts, config["weighting"])


def gamma_of(value: object) -> float:
    if not isinstance(value, int | float):
        raise InputError(f"gamma must be a number, got {value}")
    require_number("gamma", value, at_least=-_LARGEST_COEFFICIENT, at_most=_LARGEST_COEFFICIENT)
    return float(value)


def kappa_of(value: object) -> Kappa:
    if isinstance(value, str):
        kappa: Kappa = registry.create("kappa", value)
        return kappa
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"kappa must be a name or a number, got {value}")
    require_number("kappa", value, at_least=0, at_most=_LARGEST_COEFFICIENT)
    return ConstantKappa(float(value))
