"""The components and numbers of one run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qtrajfw import registry
from qtrajfw.config.coefficients import gamma_of, kappa_of
from qtrajfw.config.frozen import FrozenConfig
from qtrajfw.config.identity import TABLES, Components, identity_of, with_absolute_paths
from qtrajfw.config.objects import name_of, require_no_object
from qtrajfw.config.presentation import analysis_of, data_sources_of
from qtrajfw.config.spectrum import spectrum_of
from qtrajfw.config.typed import build, build_option
from qtrajfw.errors import InputError, require_number
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.sampling import Sampling
from qtrajfw.hooks import GROUPS, SERVICES
from qtrajfw.identity.component import Component
from qtrajfw.identity.work import Identity
from qtrajfw.interfaces.cold_matter import ColdMatter
from qtrajfw.interfaces.evolution import Evolution
from qtrajfw.interfaces.feeddown import FeedDown
from qtrajfw.interfaces.initial import InitialCondition
from qtrajfw.interfaces.medium import Conditions, Medium
from qtrajfw.interfaces.propagator import Propagator
from qtrajfw.machine import require_memory
from qtrajfw.observables.analysis import Analysis
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.gamma import gamma_with_power
from qtrajfw.physics.kappa import with_power
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.pair import Pair
from qtrajfw.physics.potential import PotentialOrder
from qtrajfw.physics.spectrum import Spectrum

_SECTIONS = (*GROUPS, "collision", "lattice", "sampling", "bins", "cuts", "data")
BYTES_PER_PATH = 1500  # with jumps, while the tables are made


@dataclass(frozen=True)
class _Conditions:
    T_f: float
    tau_med: float
    seed: int


@dataclass(frozen=True)
class _Scalars(_Conditions):
    kappa: Any
    gamma: Any
    mass: float
    alpha_s: float
    paths: int | None
    weighting: str
    figures: bool
    kappa_power: float
    gamma_power: float
    kappa_extend: bool
    gamma_extend: bool
    spectrum: Any

    def __post_init__(self) -> None:
        if self.paths is not None:
            require_number("paths", self.paths, at_least=1)
            require_memory(f"paths={self.paths}", self.paths * BYTES_PER_PATH)
            require_number("paths", self.paths, at_most=1e9)


@dataclass(frozen=True)
class Settings:
    """What decides a run's numbers. `config` is their frozen copy, which is stored with them.

    `objects` names the Python objects, and `components` has the option of each kind.
    """

    dynamics: Dynamics
    kappa_power: float
    gamma_power: float
    conditions: Conditions
    medium: Medium
    initial: InitialCondition
    evolution: Evolution
    propagator: Propagator
    propagator_name: str
    feeddown: FeedDown
    cnm: ColdMatter
    spectrum: Spectrum | None
    analysis: Analysis
    paths: int | None
    objects: frozenset[str]
    components: Components
    config: FrozenConfig

    def identity(self) -> Identity:
        return identity_of(self.config.thawed(), self.components)


def settings_of(config: Mapping[str, Any], objects: Mapping[str, Any]) -> Settings:
    """Build and check all that needs no file. `objects` take the place of options."""
    if missing := [
        key for key in (*_SECTIONS, *_Scalars.__dataclass_fields__) if key not in config
    ]:
        raise InputError(f"the config lacks {', '.join(missing)}")
    scalars = {key: value for key, value in config.items() if key not in (*_SECTIONS, "objective")}
    top = build(_Scalars, "", scalars)
    option = {group: option_of(group, config, objects) for group in GROUPS}
    pair = Pair(top.mass, top.alpha_s, build(Lattice, "lattice", config["lattice"]))
    conditions, spectrum = conditions_of(config), spectrum_of(top.spectrum)
    data_sources_of(config)  # checked, before their paths are made absolute
    kappa = kappa_of(objects.get("kappa", top.kappa), top.kappa_extend)
    gamma = gamma_of(objects.get("gamma", top.gamma), top.gamma_extend)
    with_powers = with_power(kappa, top.kappa_power), gamma_with_power(gamma, top.gamma_power)
    dynamics = Dynamics(pair, option["order"], *with_powers)
    if option["evolution"].needs_jumps:
        dynamics.require_jumps(name_of(config["evolution"]))
    components = {kind: one for kind, one in option.items() if kind not in SERVICES}
    components |= {"kappa": kappa} | tables_among(gamma=gamma, spectrum=spectrum)
    return Settings(
        dynamics=dynamics,
        kappa_power=top.kappa_power,
        gamma_power=top.gamma_power,
        conditions=conditions,
        medium=option["medium"],
        initial=option["initial"],
        evolution=option["evolution"],
        propagator=option["propagator"],
        propagator_name=name_of(config["propagator"]),
        feeddown=option["feeddown"],
        cnm=option["cnm"],
        spectrum=spectrum,
        analysis=analysis_of(config),
        paths=top.paths,
        objects=frozenset(objects),
        components=components,
        config=FrozenConfig(with_absolute_paths(config, components)),
    )


def conditions_of(config: Mapping[str, Any]) -> Conditions:
    own = build(_Conditions, "", {key: config[key] for key in _Conditions.__annotations__})
    collision = build(Collision, "collision", config["collision"])
    sampling = build(Sampling, "sampling", config["sampling"])
    return Conditions(own.T_f, own.tau_med, own.seed, collision, sampling)


def tables_among(**values: object) -> dict[str, Component]:
    """Those that were read from a file."""
    return {key: one for key, one in values.items() if isinstance(one, TABLES)}


def option_of(kind: str, config: Mapping[str, Any], objects: Mapping[str, Any]) -> Any:
    if kind in objects:
        return objects[kind]
    if kind not in config:
        raise InputError(f"the config lacks {kind}")
    require_no_object(kind, config[kind])
    return build_option(kind, config[kind])


def require_coefficients(study: str, order: object) -> None:
    """For a study that varies kappa or gamma. `order` is a name or an object."""
    named = registry.options("order").get(order) if isinstance(order, str) else None
    if issubclass(named.cls if named else type(order), PotentialOrder):
        raise InputError(
            f"{study} varies kappa or gamma, and a potential model has no use for them: sweep over "
            "the order's own settings"
        )
