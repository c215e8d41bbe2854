"""Warns where a user may expect one setting to follow another, and it does not."""

from collections.abc import Sequence

import numpy as np

from qtrajfw.config.objects import name_of
from qtrajfw.config.settings import Settings
from qtrajfw.errors import warn
from qtrajfw.geometry.collision import Collision, usual_cross_section
from qtrajfw.geometry.sampling import Sampling
from qtrajfw.interfaces.initial import Start
from qtrajfw.interfaces.medium import Ensemble
from qtrajfw.physics.pair import Color, Pair, running_coupling

# Relative. Published choices, and the masses of the bottom quark, lie within them.
_CROSS_SECTION, _NUCLEONS, _COUPLING, _MASS = 0.05, 0.1, 0.1, 0.3


def check_coherence(settings: Settings, ensemble: Ensemble) -> None:
    """`ensemble` is the medium's own, before any average."""
    collision, sampling = settings.conditions.collision, settings.conditions.sampling
    medium, pair = f"medium={name_of(settings.config.thawed()['medium'])}", settings.dynamics.pair
    has_geometry = ensemble.points[0].b >= 0
    if has_geometry:
        _check_collision(collision)
    elif collision != Collision():
        warn(f"collision has no effect with {medium}, whose temperatures have no geometry")
    if ensemble.sizes is None:
        _check_speeds(pair, sampling)
    else:
        for key in ("y_min", "y_max", "method"):  # the first released configs mean method=random
            if getattr(sampling, key) not in (getattr(Sampling(), key), "random"):
                warn(f"sampling.{key} has no effect with {medium}, for which no paths are drawn")
    if settings.spectrum and not np.isfinite(ensemble.draw(0, 0, 1)[0].pt).all():
        warn(f"spectrum has no effect with {medium}, whose histories have no pT")
    if not settings.dynamics.is_potential_model:
        _check_coupling(pair)


def check_starts(settings: Settings, starts: Sequence[Start]) -> None:
    if not settings.evolution.needs_jumps and all(
        one.sector.color == Color.OCTET for one in starts
    ):
        evolution = name_of(settings.config.thawed()["evolution"])
        warn(
            f"initial.color=octet becomes a bound state only by a jump: with evolution={evolution} "
            "and no jumps, nothing survives"
        )


def _check_collision(collision: Collision) -> None:
    if not collision.has_its_name:
        nuclei = "two nuclei of"
        if not collision.is_symmetric:
            nuclei = f"collision.projectile_A={collision.projectile_A} on"
        warn(
            f"collision.system={collision.system} is not {nuclei} collision.A={collision.A}: "
            "the run takes A, and is compared with no data of that system"
        )
    usual = usual_cross_section(collision.sqrt_s)
    if abs(collision.sigma_nn / usual - 1) > _CROSS_SECTION:
        warn(
            f"collision.sigma_nn={collision.sigma_nn:g} mb does not follow collision.sqrt_s="
            f"{collision.sqrt_s:g} TeV, at which it is about {usual:.0f} mb"
        )
    nuclei_by_key = {"collision.": collision.target}
    if not collision.is_symmetric:
        nuclei_by_key["collision.projectile_"] = collision.projectile
    for key, nucleus in nuclei_by_key.items():
        if abs(nucleus.nucleons / nucleus.A - 1) > _NUCLEONS:
            warn(
                f"{key}density, {key}radius and {key}skin give a nucleus "
                f"{nucleus.nucleons:.0f} nucleons, and not {key}A={nucleus.A}"
            )


def _check_speeds(pair: Pair, sampling: Sampling) -> None:
    if abs(sampling.mass / (2 * pair.mass) - 1) > _MASS:
        warn(
            f"sampling.mass={sampling.mass:g} GeV is far from twice mass={pair.mass:g} GeV. It "
            "sets the pT spectrum, and the speed of a pair of a given pT"
        )


def _check_coupling(pair: Pair) -> None:
    running = running_coupling(pair.mass)
    if pair.alpha_s == Pair().alpha_s and abs(running / pair.alpha_s - 1) > _COUPLING:
        warn(
            f"alpha_s={pair.alpha_s:g} is the bottom quark's, and does not follow mass="
            f"{pair.mass:g} GeV, for which one-loop running gives {running:.3g}"
        )
