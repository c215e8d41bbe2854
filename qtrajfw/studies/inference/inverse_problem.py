"""What an inference is asked: which settings are free, in which collisions, and which data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.config.request import COEFFICIENTS, Request
from qtrajfw.errors import InputError, collected_warnings, require_choice, require_number
from qtrajfw.figures.caption import Caption
from qtrajfw.geometry.collision import Collision
from qtrajfw.hooks import ANALYSES
from qtrajfw.studies.forward.keys import can_be_free, require_fixed_paths
from qtrajfw.studies.priors import USUAL_PRIORS, Prior, given_priors

USUAL_COLLISIONS = ("pbpb5020", "pbpb2760", "auau200")
_PATHS = 49_152  # in each collision: 4,096 for each of twelve centralities
_FURTHEST_Y = 10  # an edge beyond it stands for no cut


class Choices(NamedTuple):
    """The options of the command. None is the default."""

    free: Sequence[str] | None = None
    priors: object = None
    collisions: Sequence[str] | None = None
    data: Sequence[str] | None = None
    states: Sequence[str] | None = None
    sampler_seed: int = 0
    min_npart: float = 0.0


@dataclass(frozen=True)
class InverseProblem:
    """`priors` are those of the free settings. The others have their values in the `requests`, of
    which each collision has one. If it `is_strict`, stored nodes must be as good as new ones."""

    requests: Sequence[Request]
    priors: Mapping[str, Prior]
    is_strict: bool = False

    @property
    def request(self) -> Request:
        """For all that the collisions share."""
        return self.requests[0]

    @cached_property
    def collisions(self) -> list[Collision]:
        return [one.conditions().collision for one in self.requests]

    @property
    def captions(self) -> list[Caption]:
        """One for each collision."""
        return [one.title().of_model(varied=self.priors) for one in self.requests]

    @property
    def caption(self) -> Caption:
        """For all of them."""
        collisions = ", ".join(one.label for one in self.collisions)
        return Caption.common(self.captions)._replace(collision=f"Posterior from {collisions}")

    @property
    def text(self) -> str:
        """It tells apart the problems that share their nodes."""
        settings = self.request.config.parameters()
        analysis = {k: v for k, v in settings.items() if k.startswith((*ANALYSES, "data"))}
        return repr((self.priors, analysis, settings["spectrum"], self.is_strict))

    @classmethod
    def of(cls, changes: Changes, choices: Choices, is_strict: bool = False) -> InverseProblem:
        require_number("the sampler's seed", choices.sampler_seed, at_least=0, at_most=2**62)
        if choices.sampler_seed != int(choices.sampler_seed):
            raise InputError(f"the sampler's seed must be whole, got {choices.sampler_seed}")
        require_number("the least N_part", choices.min_npart, at_least=0)
        request = Request.of(changes := _with_defaults(changes))
        if not choices.free or {*COEFFICIENTS} & {*choices.free}:
            request.require_coefficients("an inference")
        require_fixed_paths(request.settings().evolution, "an inference")
        names = _collision_names(request, choices.collisions)
        requests = [Request.of(Changes.of(collision=name) + changes) for name in names] or [request]
        distinct = {one.conditions().collision: one for one in requests}.values()
        requests = [_with_paths(one) for one in distinct]
        return cls(requests, _priors(requests, changes, choices), is_strict)


def _with_defaults(changes: Changes) -> Changes:
    """Jumps and the pp spectrum, unless the user, or a preset of theirs, chooses otherwise."""
    preset = Request.of(changes.only("experiment")).config.parameters()
    usual = [("evolution", "heff", "full"), ("spectrum", "paper", "pp")]
    chosen = {key: ours for key, of_a_run, ours in usual if preset[key] == of_a_run}
    return Changes.of({k: one for k, one in chosen.items() if k not in changes.keys}) + changes


def _collision_names(request: Request, names: Sequence[str] | None) -> Sequence[str]:
    """None if it is the request's own."""
    own, usual = (one.conditions().collision for one in (request, Request.of(Changes())))
    is_stated = own != usual or bool(request.changes.only("collision").lines)
    if names and is_stated:
        raise InputError("the collisions are chosen twice: as a list, and by a setting")
    if not names and (is_stated or request.config.parameters()["medium"] != "ahydro"):
        return []
    return names or USUAL_COLLISIONS


def _with_paths(request: Request) -> Request:
    """On a bundled medium they go where the data need them, unless the user says how to sample.
    Of equal nuclei, the excited states survive at the edge. Unlike ones have most of their data
    away from y = 0."""
    request = request.changed({"paths": request.settings().paths or _PATHS})
    collision, stated = request.conditions().collision, request.changes.keys
    if request.config.parameters()["medium"] != "ahydro":
        return request
    if collision.is_symmetric:
        return request.changed({} if "sampling.method" in stated else {"sampling.method": "edge"})
    if stated & {"sampling.y_min", "sampling.y_max"}:
        return request
    with collected_warnings(quietly=True):  # they are read again
        sets = request.data_sets([collision], [])
    edges = [abs(y) for one in sets for at in one.points for y in at.cuts.y or []]
    reach = max((y for y in edges if y < _FURTHEST_Y), default=0.0)
    return request.changed({"sampling.y_max": reach})


def _priors(requests: Sequence[Request], changes: Changes, choices: Choices) -> dict[str, Prior]:
    given, fixed = given_priors(choices.priors), changes.keys
    settings = [one.config.parameters() for one in requests]
    known = [key for key in settings[0] if all(key in one for one in settings) and can_be_free(key)]
    usual = [name for name in USUAL_PRIORS if name in known and not _is_fixed(name, changes)]
    free = list(dict.fromkeys(choices.free or [*usual, *given]))
    for name in free:
        if name in USUAL_PRIORS and name not in known:
            raise InputError(f"{name} cannot be free: this medium has no such setting")
        if name in settings[0] and not can_be_free(name):
            raise InputError(f"{name} cannot be free: it is not a number of the model")
        require_choice("the free parameter", name, known)
        if name in fixed:
            raise InputError(f"{name} cannot both be free and have a value: give it a prior")
        if _is_fixed(name, changes):
            raise InputError(f"{name} cannot be free: it is part of a Python object")
        if name not in given | USUAL_PRIORS:
            raise InputError(f"{name} has no prior: give it one, such as `{name}: [low, high]`")
    if unused := [name for name in given if name not in free]:
        require_choice("the prior's parameter", unused[0], known)
        raise InputError(f"{unused[0]} has a prior, and is not among the free parameters")
    if not free:
        raise InputError("every parameter has been given a value, and none is left to infer")
    priors = {name: one for name, one in (USUAL_PRIORS | given).items() if name in free}
    _require_valid_within(priors, requests[0])
    return priors


def _is_fixed(name: str, changes: Changes) -> bool:
    return name in changes.keys or name.split(".")[0] in changes.objects


def _require_valid_within(priors: Mapping[str, Prior], request: Request) -> None:
    """A value inside shows a setting that takes only whole numbers."""
    for where, share in (("at the low end of", 0), ("at the high end of", 1), ("within", 0.382)):
        values = {name: (1 - share) * one.low + share * one.high for name, one in priors.items()}
        try:
            request.changed(values).settings()
        except InputError as error:
            raise InputError(f"{where} its prior, {error}") from None
