"""What an inference is asked: which parameters, in which collisions, from which data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError, require_choice, require_number
from qtrajfw.geometry.collision import Collision
from qtrajfw.studies.inference.priors import USUAL_PRIORS, Prior, given_priors

USUAL_COLLISIONS = ("pbpb5020", "pbpb2760", "auau200")
_PATHS = 1536  # in each collision at each place: 128 for each of twelve centralities


class Choices(NamedTuple):
    """The options of the command. None is the default."""

    free: Sequence[str] | None = None
    priors: object = None
    collisions: Sequence[str] | None = None
    data: Sequence[str] | None = None
    states: Sequence[str] | None = None
    sampler_seed: int = 0


@dataclass(frozen=True)
class Question:
    """`priors` are those of the free parameters. The others have their values in the `request`.
    `spectra` has each collision's own spectrum, where the request's does not hold for all."""

    request: Request
    priors: Mapping[str, Prior]
    spectra: Mapping[Collision, object]

    @property
    def collisions(self) -> list[Collision]:
        return list(self.spectra)

    @classmethod
    def of(cls, changes: Changes, choices: Choices) -> Question:
        require_number("the sampler's seed", choices.sampler_seed, at_least=0, at_most=2**62)
        if choices.sampler_seed != int(choices.sampler_seed):
            raise InputError(f"the sampler's seed must be whole, got {choices.sampler_seed}")
        request = Request.of(_with_jumps(changes))
        request.require_coefficients("an inference")
        settings = request.settings()
        if settings.evolution.needs_few_histories or settings.evolution.error_goal() is not None:
            raise InputError(
                "an inference evolves a fixed number of paths at each of many places: use "
                "evolution=full or heff, with `paths` and no target_error"
            )
        request = request.changed({"paths": settings.paths or _PATHS})
        return cls(request, _priors(request, choices), _collisions(request, choices.collisions))

    def spectrum_of(self, collision: Mapping[str, Any]) -> dict[str, object]:
        """As a change to the request."""
        spectrum = self.spectra.get(Collision(**collision))
        return {"spectrum": spectrum} if spectrum else {}


def _with_jumps(changes: Changes) -> Changes:
    """Unless the user, or a preset of theirs, chooses another evolution than the default."""
    preset = Request.of(changes.only("experiment")).config.parameters()["evolution"]
    is_chosen = "evolution" in changes.keys or preset != "heff"
    return changes if is_chosen else Changes.of("evolution=full") + changes


def _priors(request: Request, choices: Choices) -> dict[str, Prior]:
    given, settings = given_priors(choices.priors), request.config.parameters()
    fixed = request.changes.keys
    free = choices.free or [n for n in USUAL_PRIORS if n in given or n in settings.keys() - fixed]
    for name in free:
        require_choice("the free parameter", name, USUAL_PRIORS)
        if name in fixed:
            raise InputError(f"{name} cannot both be free and have a value: give it a prior")
        if name not in settings:
            raise InputError(f"{name} cannot be free: this medium has no such setting")
    if unused := [name for name in given if name not in free]:
        raise InputError(f"{unused[0]} has a prior, and is not among the free parameters")
    if not free:
        raise InputError("every parameter has been given a value, and none is left to infer")
    priors = {name: given.get(name, one) for name, one in USUAL_PRIORS.items() if name in free}
    for end in ("low", "high"):
        try:
            request.changed({name: getattr(one, end) for name, one in priors.items()}).settings()
        except InputError as error:
            raise InputError(f"at the {end} end of its prior, {error}") from None
    return priors


def _collisions(request: Request, names: Sequence[str] | None) -> dict[Collision, object]:
    """Each with its own spectrum, or with None if that of the request holds."""
    own, usual = (_collision_of(one) for one in (request, Request.of(Changes())))
    is_stated = own != usual or bool(request.changes.only("collision").lines)
    if names and is_stated:
        raise InputError("the collisions are chosen twice: as a list, and by a setting")
    if not names and (is_stated or request.config.parameters()["medium"] != "ahydro"):
        return {own: None}
    listed = (Request.of(Changes.of(collision=name)) for name in names or USUAL_COLLISIONS)
    is_chosen = "spectrum" in request.changes.keys or request.spectrum() is not None
    return {
        _collision_of(one): None if is_chosen else one.config.thawed()["spectrum"] for one in listed
    }


def _collision_of(request: Request) -> Collision:
    return request.settings().conditions.collision
