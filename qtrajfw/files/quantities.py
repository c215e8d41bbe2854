"""Columns that several tables share."""

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.layout import Column
from qtrajfw.files.tables import TextTable
from qtrajfw.physics.units import HOTTEST, Floats

TEMPERATURE_UNITS = {"GeV": 1.0, "MeV": 1e-3}
TEMPERATURE = Column("T", ("temperature", "temp"), TEMPERATURE_UNITS)


def temperatures(table: TextTable, unit: str | None, remedy: str) -> Floats:
    """The column T in GeV. `unit` holds where the header states none."""
    T = table.numbers["T"]
    table.require(T >= 0, "the temperature is negative")
    if "T" in table.stated_units or unit is not None:
        T = T if "T" in table.stated_units else T * TEMPERATURE_UNITS[str(unit)]
        table.require(T <= HOTTEST, f"T is above {HOTTEST:g} GeV: check the unit")
    elif T.max() > HOTTEST:
        raise InputError(
            f"{table.where(int(np.argmax(T)))}: T = {T.max():g} has no unit, and is too high for "
            f"GeV. If it is in MeV, {remedy}"
        )
    return T
