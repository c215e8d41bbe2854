"""The spectrum from a config's name or file."""

from qtrajfw.config.coefficients import table_file
from qtrajfw.errors import InputError, suggest
from qtrajfw.files.spectrum import read_spectrum
from qtrajfw.physics.spectrum import Spectrum, pp_spectrum

_NAMED: dict[str, Spectrum | None] = {"paper": None, "pp": pp_spectrum}


def spectrum_of(value: object) -> Spectrum | None:
    """None for the paper's, from which the paths are drawn."""
    if str(value) in _NAMED:
        return _NAMED[str(value)]
    if file := table_file("spectrum", value):
        return read_spectrum(file)
    valid = [*_NAMED, "or the file of a table"]
    raise InputError(f"spectrum={value} is not known. {suggest(str(value), valid)}")
