"""Columns that several tables share."""

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.columns import Column
from qtrajfw.files.tables import TextTable
from qtrajfw.physics.units import HBARC, HOTTEST, Floats

TEMPERATURE_UNITS = {"GeV": 1.0, "MeV": 1e-3}
MOMENTUM_UNITS = {"GeV": 1.0, "GeV/c": 1.0, "MeV": 1e-3, "MeV/c": 1e-3}
TEMPERATURE = Column(
    "T", ("temperature", "temp"), TEMPERATURE_UNITS | {"1/fm": HBARC}, quantity=("temperatures",)
)
_GEV_AS_MEV = (1.01e-4, 1e-3 * HOTTEST)  # where a plasma's peak lands if its GeV are read as MeV


def temperatures(
    table: TextTable, unit: str | None, remedy: str, hottest: float = HOTTEST
) -> Floats:
    """The column T in GeV. `unit` holds where the file states none. With a unit, T may reach
    `hottest`."""
    T = table.numbers["T"]
    table.require(T >= 0, "the temperature is negative")
    if "T" in table.stated_units or unit is not None:
        T = T if "T" in table.stated_units else T * TEMPERATURE_UNITS[str(unit)]
        table.require(T <= hottest, f"T is above {hottest:g} GeV: check the unit")
        if _GEV_AS_MEV[0] < T.max() < _GEV_AS_MEV[1]:
            raise InputError(
                f"{table.where(int(np.argmax(T)))}: T is at most {1000 * T.max():g} MeV. If it "
                "is in GeV, write T [GeV] in this file's header"
            )
    elif T.max() > HOTTEST:
        raise InputError(
            f"{table.where(int(np.argmax(T)))}: T = {T.max():g} has no unit, and is too high for "
            f"GeV. If it is in MeV, {remedy}"
        )
    return T
