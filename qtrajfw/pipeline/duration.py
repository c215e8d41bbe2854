"""Says how long a long run will take, and refuses one that could never end."""

from time import perf_counter

from qtrajfw.errors import InputError, say

_HOUR, _DAY, _YEAR = 3600.0, 86400.0, 365.25 * 86400
_MOST_CORE_TIME = 10 * _YEAR  # a thousand cores for four days
_MOST_BATCHES = 500_000  # each is a file of the checkpoint
_TRUSTED_AFTER = 5.0  # seconds, of measuring
_LESS = "Ask for fewer paths or trajectories, a larger target_error, or a coarser lattice"


def announce(core_seconds: float | None, cores: int) -> None:
    """From the evolution's own estimate, before any work."""
    if core_seconds and core_seconds > _MOST_CORE_TIME:
        raise InputError(f"this run would take one core about {_spoken(core_seconds)}. {_LESS}")
    if core_seconds and core_seconds / cores > _HOUR:
        shared = f", or {_spoken(core_seconds / cores)} on {cores} cores" * (cores > 1)
        say(f"A rough estimate: this run takes {_spoken(core_seconds)} on one core{shared}")


def require_few_batches(count: int) -> None:
    if count > _MOST_BATCHES:
        raise InputError(
            f"this run has {count:.3g} batches, and the limit is {_MOST_BATCHES}. {_LESS}"
        )


class TimeEstimate:
    """From the pace of the work that is done. It speaks again when it has doubled."""

    def __init__(self) -> None:
        self._began, self._said = perf_counter(), _HOUR / 2

    def update(self, done: float, total: float, what: str = "this run") -> None:
        spent = perf_counter() - self._began
        left = spent * (total / done - 1)
        if left > _YEAR:
            raise InputError(f"at this pace, {what} would take about {_spoken(left)}. {_LESS}")
        if left > 2 * self._said and (spent > _TRUSTED_AFTER or left > _DAY):
            self._said = left
            say(f"An estimate: at this pace, {what} takes about {_spoken(left)} more")


def _spoken(seconds: float) -> str:
    units = {"years": _YEAR, "days": _DAY, "hours": _HOUR, "minutes": 60}
    name = next((name for name, unit in units.items() if seconds > 1.5 * unit), "minutes")
    return f"{float(f'{seconds / units[name]:.2g}'):g} {name}"
