"""What work a new value of a setting makes, by its dotted key."""

from collections.abc import Mapping, Sequence

from qtrajfw.config.keys import NOT_PHYSICS
from qtrajfw.errors import InputError
from qtrajfw.hooks import ANALYSES, GROUPS
from qtrajfw.interfaces.evolution import Evolution

ParameterPoint = dict[str, float]  # a value for each free setting
Ranges = Mapping[str, Sequence[float]]

CORRELATION, T_SCALE = "data.correlation", "medium.T_scale"
# They only cut or scale the histories. Each comes with the end of a range that cuts least.
EXPOSURE = {"T_f": 0, "tau_med": 0, T_SCALE: 1}
_OF_PATHS = ("medium", "collision", "sampling")
_NOT_OF_THE_MODEL = (*NOT_PHYSICS, "seed", "paths", "spectrum", "propagator", "evolution")


def can_be_free(key: str) -> bool:
    """If it takes a number. What only says how the model is solved or shown cannot."""
    return key == CORRELATION or not (key in GROUPS or key.split(".")[0] in _NOT_OF_THE_MODEL)


def require_fixed_paths(evolution: Evolution, study: str) -> None:
    if evolution.needs_few_histories or evolution.error_goal() is not None:
        raise InputError(
            f"{study} evolves a fixed number of paths at each of many points: use "
            "evolution=full or heff, with `paths` and no target_error"
        )


def is_analysis(key: str) -> bool:
    """It acts on paths that are evolved already."""
    return key.split(".")[0] in ANALYSES


def is_evolved(key: str) -> bool:
    return not is_analysis(key) and key != CORRELATION


def needs_solver(key: str) -> bool:
    """Each of its values needs a node of its own."""
    return is_evolved(key) and key not in EXPOSURE


def moves_paths(key: str) -> bool:
    return key.split(".")[0] in _OF_PATHS and key not in EXPOSURE


def widest(ranges: Ranges) -> ParameterPoint:
    """The point at which the medium acts longest, in the middle of the other ranges."""
    return {
        key: ends[EXPOSURE[key]] if key in EXPOSURE else (ends[0] + ends[1]) / 2
        for key, ends in ranges.items()
    }
