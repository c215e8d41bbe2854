"""QTraj's params.txt as our command line."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw.config.changes import Changes
from qtrajfw.config.overrides import quoted
from qtrajfw.config.request import Request
from qtrajfw.errors import InputError
from qtrajfw.files.text import parse_number, read_text
from qtrajfw.physics.units import C_F, HBARC

_DEFAULTS = {
    "stepper": 0, "potential": 0, "m": 1, "alpha": 1, "kappa": 0, "gam": 0,
    "num": 1024, "L": 40, "dt": 0.001, "maxSteps": 10000,
    "temperatureEvolution": 1, "T0": 0.6, "Tf": 0.18, "t0": 0, "tmed": 1,
    "initType": 0, "initN": 1, "initL": 0, "initC": 0, "initWidth": 0.2,
    "doJumps": 1, "nTrajectories": 1, "randomseed": 19691123, "rMax": 1, "maxJumps": 999999,
    "projType": 0, "derivType": 0, "mdfac": 1,
}  # fmt: skip
_ONLY_DEFAULT = {
    "t0": "the evolution starts at tau = 0",
    "rMax": "the first random number is not cut, as that biases the result",
    "maxJumps": "the number of jumps is not cut, as that biases the result",
    "derivType": "derivatives are three-point differences",
}
_NO_EQUIVALENT = {
    "nBasis": "the states are always 1S, 2S, 3S, 1P and 2P",
    "basisFunctionsFile": "the basis is always the bound states of the vacuum",
    "nThreads": "all allotted cores are used; see executor.workers",
    **dict.fromkeys(
        (
            "snapFreq",
            "snapPts",
            "saveWavefunctions",
            "outputSummaryFile",
            "dirnameWithSeed",
            "outfileID",
        ),
        "it shapes QTraj's output; ours is the run's directory",
    ),
}
_KAPPA_FITS = {-1.0: "central", -2.0: "lower", -3.0: "upper"}
_COULOMB_STATES = {(1.0, 0.0): "1S", (2, 0): "2S", (3, 0): "3S", (2, 1): "1P", (3, 1): "2P"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("params", type=Path, help="QTraj's params.txt")


def run(arguments: Namespace) -> None:
    translation = Translation(arguments.params)
    words = [
        f"{key}={value:.7g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in translation.settings.items()
    ]
    try:
        Request.of(Changes.of(words)).settings()
    except InputError as error:
        raise InputError(f"{arguments.params} gives a setting that is refused: {error}") from None
    print(shlex.join(["python", "-m", "qtrajfw", *words]))
    for key, reason in translation.unhonoured.items():
        print(f"# not honoured: {key}: {reason}")


class Translation:
    def __init__(self, path: Path) -> None:
        self.settings: dict[str, object] = {}
        self.unhonoured: dict[str, str] = {}
        self._path, self._file = path, ""
        self._value = {key: float(value) for key, value in _DEFAULTS.items()}
        self._read()
        self._is_ksu = self._value["potential"] == 1 and self._value["stepper"] != 2
        self._model()
        self._doubt_the_potential()
        self._medium()
        self._initial_state()
        self._evolution()
        for key, reason in _ONLY_DEFAULT.items():
            if self._value[key] != _DEFAULTS[key]:
                self.unhonoured[key] = reason

    def _read(self) -> None:
        seen: dict[str, tuple[str, int]] = {}
        for number, line in enumerate(read_text(self._path).split("\n"), 1):
            words, where = line.split(), f"{self._path}, line {number}"
            if not words or words[0].startswith(("//", "#")):
                continue
            key, value = words[0], " ".join(words[1:]).partition(" //")[0]
            if not value or not key.isprintable():
                raise InputError(f"{where}: expected a key and a value, got {line.strip()[:40]!r}")
            if seen.setdefault(key, (value, number))[0] != value:
                raise InputError(f"{where}: {key} has another value in line {seen[key][1]}")
            if key in _DEFAULTS:
                self._value[key] = parse_number(value.partition("//")[0], f"{where}, {key}")
            elif key == "temperatureFile":
                self._file = value.strip('"')
            else:
                self.unhonoured[key] = _NO_EQUIVALENT.get(
                    key, "not a key of QTraj 2.1 that we know"
                )
        if not seen.keys() & _DEFAULTS.keys():
            raise InputError(f"{self._path} has none of QTraj's keys")

    def _choice(self, key: str, valid: range) -> int:
        if self._value[key] not in valid:
            raise InputError(
                f"{self._path}: {key} must be {valid[0]} to {valid[-1]}, got {self._value[key]:g}"
            )
        return int(self._value[key])

    def _whole(self, key: str) -> int:
        if not self._value[key].is_integer():
            raise InputError(
                f"{self._path}: {key} must be a whole number, got {self._value[key]:g}"
            )
        return int(self._value[key])

    def _model(self) -> None:
        value, stepper = self._value, self._choice("stepper", range(3))
        if stepper == 0:
            self.unhonoured["stepper"] = "the same equation is solved, but not by split-step"
        self.settings |= {
            "order": "ksu" if self._is_ksu else "nlo" if stepper == 2 else "lo",
            "mass": 2 * value["m"],
            "alpha_s": value["alpha"] / C_F,
        }
        if self._is_ksu:
            self.settings["order.debye_factor"] = value["mdfac"]
        else:
            self.settings["kappa"] = _KAPPA_FITS.get(value["kappa"], value["kappa"])
            self.settings["gamma"] = value["gam"]
        self.settings |= {
            "T_f": value["Tf"],
            "tau_med": HBARC * value["tmed"],
            "lattice.points": self._whole("num"),
            "lattice.length": value["L"],
            "lattice.dt": value["dt"],
        }

    def _doubt_the_potential(self) -> None:
        value, notes = self._value, self.unhonoured
        if value["potential"] and value["stepper"] == 2:
            notes["potential"] = "QTraj ignores it with stepper 2, and so does this command"
        elif value["potential"] not in (0, 1):
            notes["potential"] = (
                f"potential {value['potential']:g} is not built in, and this command has pNRQCD in "
                "its place. Only 0 and 1, the isotropic KSU model, are"
            )
        if value["projType"] != self._is_ksu:
            states = "eigenstates of the Cornell vacuum" if self._is_ksu else "Coulomb states"
            notes["projType"] = f"the final state is projected on the {states}"
        if not self._is_ksu and value["mdfac"] != _DEFAULTS["mdfac"]:
            notes["mdfac"] = "it belongs to the KSU model"
        if self._is_ksu and value["initType"] == 0:
            notes["initType"] = "the start is an eigenstate of the Cornell vacuum"
        for key in ("kappa", "gam", "doJumps", "initC") * self._is_ksu:
            if value[key]:
                notes[key] = "the KSU model is a singlet in a potential, with no jumps"

    def _medium(self) -> None:
        value, mode = self._value, self._choice("temperatureEvolution", range(4))
        stop = value["t0"] + value["maxSteps"] * value["dt"]
        if mode == 3:
            duration = HBARC * max(stop - value["tmed"], 0.0)
            self.settings |= {
                "medium": "static",
                "medium.T": value["T0"],
                "medium.duration": duration,
            }
            return
        if mode == 0:
            self.settings |= {
                "medium": "bjorken",
                "medium.T0": value["T0"],
                "medium.tau0": HBARC * value["tmed"],
            }
            if value["Tf"] <= 0 or value["tmed"] * min(value["T0"] / value["Tf"], 1e9) ** 3 <= stop:
                return
        else:
            self.settings |= {"medium": "histories", "medium.path": quoted(self._file or "FILE")}
            if not self._file:
                self.unhonoured["temperatureFile"] = (
                    "it is not given: put yours in the place of FILE"
                )
        self.unhonoured["maxSteps"] = (
            f"each path runs until it leaves the medium, even past {HBARC * stop:.3g} fm"
        )

    def _initial_state(self) -> None:
        value, is_octet = self._value, self._choice("initC", range(2)) and not self._is_ksu
        state = _COULOMB_STATES.get((value["initN"], value["initL"]))
        if value["initType"] == 0 and state:
            self.settings |= {"initial": "coulomb", "initial.state": state}
            if is_octet:
                self.unhonoured["initC"] = "a Coulomb state starts as a singlet"
            return
        color = "octet" if is_octet else "singlet"
        self.settings |= {
            "initial": "gaussian",
            "initial.width": value["initWidth"],
            "initial.color": color,
        }
        if value["initType"] == 0:
            self.unhonoured["initN, initL"] = "not one of the five states: the Gaussian stands in"
        elif value["initType"] != 1:
            self.unhonoured["initType"] = "no such basis: the Gaussian stands in"
        elif value["initL"] not in (0, 1):
            self.unhonoured["initL"] = "each run evolves l = 0 and l = 1"

    def _evolution(self) -> None:
        if not self._choice("doJumps", range(2)) or self._is_ksu:
            self.settings["evolution"] = "heff"
            return
        self.settings |= {
            "evolution": "jumps",
            "evolution.trajectories": self._whole("nTrajectories"),
        }
        self.settings["seed"] = self._whole("randomseed")
        if self._value["randomseed"] == 0:
            self.unhonoured["randomseed"] = "seeds never come from the clock: 0 is a seed like any"
