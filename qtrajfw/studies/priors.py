"""What is known of a free setting beforehand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from qtrajfw.errors import InputError, require_choice, require_number
from qtrajfw.files.safe_yaml import parse_yaml, require_unique_keys
from qtrajfw.files.text import is_number, parse_number, read_text
from qtrajfw.physics.units import Floats

_WIDTHS = 3  # at which a normal prior is cut, unless it has ends of its own
_FURTHEST_MEAN = 5  # in widths, outside the range: beyond it the quantiles lose their digits
_FORMS = "[low, high], {low: , high: , log: true} or {mean: , width: }"


@dataclass(frozen=True)
class Prior:
    """From `low` to `high`: uniform, uniform in the `log`, or normal with a `mean` and `width`."""

    low: float
    high: float
    log: bool = False
    mean: float | None = None
    width: float | None = None

    def quantile(self, share: Floats) -> Floats:
        if self.mean is None or self.width is None:
            if self.log:
                return self.low * (self.high / self.low) ** share
            return self.low + (self.high - self.low) * share
        below, within = ndtr((np.array([self.low, self.high]) - self.mean) / self.width)
        values = self.mean + self.width * ndtri(below + (within - below) * share)
        return np.clip(values, self.low, self.high)  # against rounding

    def log_density(self, values: Floats) -> Floats:
        """Up to a constant."""
        if self.mean is None or self.width is None:
            return -np.log(values) if self.log else np.zeros(len(values))
        return -0.5 * ((values - self.mean) / self.width) ** 2

    def __str__(self) -> str:
        normal = f", normal at {self.mean:g} with a width of {self.width:g}" if self.width else ""
        return f"{self.low:g} to {self.high:g}{normal}{', uniform in the log' * self.log}"


USUAL_PRIORS = {
    "kappa": Prior(0.5, 10),
    "kappa_power": Prior(0, 2),
    "gamma": Prior(-4, 1),
    "T_f": Prior(0.17, 0.21),
    "tau_med": Prior(0.25, 0.8),
    "medium.T_scale": Prior(0.91, 1.09, mean=1, width=0.03),
}


def from_unit_cube(priors: Mapping[str, Prior], shares: Floats) -> Floats:
    """Rows of uniform numbers as rows of values."""
    return np.stack([one.quantile(shares[..., k]) for k, one in enumerate(priors.values())], -1)


def given_priors(source: object) -> dict[str, Prior]:
    """From a YAML file, or a mapping of the same form."""
    if source is None:
        return {}
    where, entries = "priors", source
    if isinstance(source, str | Path):
        text = read_text(Path(source).expanduser())
        where, entries = str(source), parse_yaml(str(source), text)
        require_unique_keys(where, text)
    if not isinstance(entries, Mapping) or not entries:
        raise InputError(f"{where} needs an entry for each parameter, such as `gamma: [-3, 0]`")
    priors: dict[str, Prior] = {}
    for name, entry in _by_dotted_key(entries):
        if name in priors:
            raise InputError(f"{where}: {name} is given twice")
        priors[name] = _prior(f"{where}: {name}", entry)
    return priors


def ranges_of(priors: Mapping[str, Prior]) -> dict[str, list[float]]:
    return {name: [float(one.low), float(one.high)] for name, one in priors.items()}


def _by_dotted_key(entries: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """A section may hold its settings' priors, as it holds their values in a config."""
    for name, entry in entries.items():
        inner = entry.values() if isinstance(entry, Mapping) else []
        if inner and all(isinstance(one, Mapping | list | tuple) for one in inner):
            yield from ((f"{name}.{key}", one) for key, one in _by_dotted_key(entry))
        else:
            yield str(name), entry


def _prior(where: str, entry: Any) -> Prior:
    if isinstance(entry, Sequence) and not isinstance(entry, str) and len(entry) == 2:
        entry = dict(zip(("low", "high"), entry, strict=True))
    if not isinstance(entry, Mapping):
        raise InputError(f"{where} needs {_FORMS}, got {str(entry)[:80]}")
    for key in entry:
        require_choice(f"{where}: the key", key, Prior.__annotations__)
    given = {key: _number(f"{where}.{key}", one) for key, one in entry.items() if key != "log"}
    log, is_normal = entry.get("log", False), bool({"mean", "width"} & given.keys())
    needed = {"mean", "width"} if is_normal else {"low", "high"}
    if not needed <= given.keys() or not isinstance(log, bool) or (log and is_normal):
        raise InputError(f"{where} needs {_FORMS}, got {str(entry)[:80]}")
    if is_normal:
        mean, width = given["mean"], given["width"]
        require_number(f"{where}.width", width, above=0)
        ends = {"low": mean - _WIDTHS * width, "high": mean + _WIDTHS * width}
        given = {key: float(f"{end:.12g}") for key, end in ends.items()} | given
        if max(given["low"] - mean, mean - given["high"]) > _FURTHEST_MEAN * width:
            raise InputError(f"{where}: the mean lies far outside the range from low to high")
    require_number(f"{where}.low", given["low"], above=0 if log else None)
    require_number(f"{where}.high", given["high"], above=given["low"])
    return Prior(log=log, **given)


def _number(where: str, value: Any) -> float:
    if isinstance(value, str) and is_number(value):  # YAML takes 1e-2 for a text
        value = parse_number(value, where)
    if isinstance(value, bool):
        raise InputError(f"{where} must be a number, got {value}")
    require_number(where, value)
    return float(value)
