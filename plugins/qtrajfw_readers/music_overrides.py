"""The switches with which MUSIC runs on another grid than its input file says. They are taken
from its source."""

from collections.abc import Mapping

from qtrajfw.api import InputError, warn
from qtrajfw_readers.music_input import SPACE_KEYS, InputFile

_PROFILE = "Initial_profile"
_SET_CELLS, _SET_RAPIDITIES, _MAY_SET_CELLS = (8, 9, 42, 91, 92, 93), (9, 91, 92, 93), (1, 13, 131)
_SET_TAU0, _MAY_SHIFT_TAU0 = (13, 30, 131), (11, 111, 112, 113)
_NUCLEUS_WIDTH, _NUCLEON_MASS = 14.0, 0.938  # fm, GeV: MUSIC waits until the nuclei have crossed
_LONGEST_STABLE_STEP = 0.1  # fm
_IN_ITS_LOG = "MUSIC's log has what it ran with"


def require_overrides_stated(run: InputFile, stated: Mapping[str, float], is_flat: bool) -> None:
    _require_cells(run, stated, is_flat)
    if "tau0" not in stated:
        _require_first_time(run)
    if "dtau" not in stated:
        _require_step(run, stated, is_flat)
    warn_of_growing_steps(run)


def warn_of_growing_steps(run: InputFile) -> None:
    if run.find("beastMode") == 2:
        warn(
            f"{run.where('beastMode')}: with beastMode 2 the step grows during the run. "
            "The frames are taken to be evenly spaced all the same"
        )


def _require_cells(run: InputFile, stated: Mapping[str, float], is_flat: bool) -> None:
    profile, keys = run.find(_PROFILE), ["nx", "dx", "ny", "dy"]
    keys += ["neta", "deta"] * (profile in _SET_RAPIDITIES and not is_flat)
    if missing := ", ".join(f"medium.grid.{key}" for key in keys if key not in stated):
        if profile in _SET_CELLS:
            raise InputError(
                f"{run.where(_PROFILE)}: {_PROFILE} {profile:g} takes the cells from the initial "
                f"condition, and not from this file. State the written ones with {missing}"
            )
        if profile in _MAY_SET_CELLS:
            warn(
                f"{run.where(_PROFILE)}: {_PROFILE} {profile:g} can change the cells. Those of "
                f"this file are assumed; if MUSIC's log has others, set {missing}"
            )


def _require_first_time(run: InputFile) -> None:
    profile, tau0, energy = map(run.find, (_PROFILE, "Initial_time_tau_0", "ecm"))
    if profile not in (*_SET_TAU0, *_MAY_SHIFT_TAU0):
        return
    crossing = _NUCLEUS_WIDTH * 2 * _NUCLEON_MASS / energy if energy else 0
    switch = f"{run.where(_PROFILE)}: {_PROFILE} {profile:g}"
    if profile in (*_SET_TAU0, 112) or crossing > (tau0 or 0):
        raise InputError(
            f"{switch} does not begin at Initial_time_tau_0. State the first time with "
            f"medium.grid.tau0: {_IN_ITS_LOG}"
        )
    warn(
        f"{switch} can shift the first time. Initial_time_tau_0 is assumed; if MUSIC's log has "
        "another, set medium.grid.tau0"
    )


def _require_step(run: InputFile, stated: Mapping[str, float], is_flat: bool) -> None:
    remedy = f"State the time between frames with medium.grid.dtau: {_IN_ITS_LOG}"
    if run.find("beastMode") == 2:
        raise InputError(
            f"{run.where('beastMode')}: beastMode 2 doubles the step during the run, so the times "
            "of the frames are not known. Run MUSIC without it, or, if its log shows that they "
            "are evenly spaced, state that with medium.grid.dtau"
        )
    step, resets = run.get("Delta_Tau", "dtau"), run.find("reset_dtau_use_CFL_condition")
    if resets == 0:
        return
    share, every = run.get("dtaudxRatio", "dtau", default=0.1), run.steps_per_frame()
    thinning = run.count(SPACE_KEYS["x"][2], "dx", default=1)
    sizes = [run.cell_size("x"), run.cell_size("y")]
    sizes += [stated[key] / thinning for key in ("dx", "dy") if key in stated]
    cap, where = share * min(filter(None, sizes), default=float("inf")), run.where("Delta_Tau")
    if step > cap * (1 + 1e-9):
        raise InputError(
            f"{where}: most branches of MUSIC cap Delta_Tau {step:g} at {cap:.6g} fm for these "
            f"cells, and public_stable does not. So the frames are {every * cap:.6g} or "
            f"{every * step:g} fm apart. {remedy}"
        )
    along_eta = share * (run.find("Initial_time_tau_0") or step) * (run.cell_size("eta") or 0)
    if (resets is None and step > _LONGEST_STABLE_STEP) or (
        not is_flat and 0 < along_eta < step * (1 - 1e-9)
    ):
        warn(
            f"{where}: some branches of MUSIC shorten so long a step. The frames are taken to be "
            f"{every * step:g} fm apart; if its log says otherwise, set medium.grid.dtau"
        )
