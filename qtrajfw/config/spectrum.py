"""The spectrum from a config's name or file."""

from qtrajfw.config.coefficients import table_file
from qtrajfw.errors import require_choice
from qtrajfw.files.spectrum import read_spectrum
from qtrajfw.physics.spectrum import Spectrum, pp_spectrum

_NAMED: dict[str, Spectrum | None] = {"paper": None, "pp": pp_spectrum}


def spectrum_of(value: object) -> Spectrum | None:
    """None for the paper's, from which the paths are drawn."""
    if value not in tuple(_NAMED) and (file := table_file("spectrum", value)):
        return read_spectrum(file)
    require_choice("spectrum", value, [*_NAMED, "or the file of a table"])
    return _NAMED.get(str(value))
