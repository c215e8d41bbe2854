"""The nuclear modification of the gluons that make the pair."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from qtrajfw.api import (
    UPSILON_MASS,
    ColdFactors,
    ColdMatter,
    InputError,
    Production,
    require_number,
    warn,
)
from qtrajfw_cnm.epps21 import ALL_MEMBERS, mass_number_of, read_grid
from qtrajfw_cnm.gluons import GluonRatio, bundled_ratio


@dataclass(frozen=True)
class Shadowing(ColdMatter):
    """Shadowing and antishadowing, from the gluons of EPPS21."""

    mass: float = UPSILON_MASS
    x_factor: float = 1.0
    path: str | None = None

    citations: ClassVar[Sequence[str]] = ("2112.12462", "2401.16704")

    def __post_init__(self) -> None:
        require_number("cnm.mass (GeV)", self.mass, at_least=2, at_most=20)
        require_number("cnm.x_factor", self.x_factor, at_least=0.1, at_most=10)

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"path": self._grids()}

    def factors(self, production: Production) -> ColdFactors:
        ratios = self._ratios({one.nucleus.A for one in production.passages})
        Q = np.hypot(self.mass, production.pt)
        members, is_outside = np.ones((len(Q), 1)), np.zeros(len(Q), dtype=bool)
        for index, (nucleus, y, thickness) in enumerate(production.passages):
            ratio = ratios[nucleus.A]
            x = self.x_factor * Q * np.exp(-y) / (1000 * production.collision.sqrt_s)
            is_outside |= (x != np.clip(x, *ratio.x_range)) | (Q != np.clip(Q, *ratio.Q_range))
            own = 1 + thickness[:, None] * (ratio.members(x, Q) - 1)
            if index and own.shape != members.shape:
                raise InputError(f"the grids in cnm.path={self.path} differ in their members")
            members = members * own  # the same member holds in both nuclei
        production.report(
            is_outside, "lie beyond the gluons' x or Q, and take the ratio at its edge"
        )
        shifts = (members[:, 2::2] - members[:, 1::2]) / (2 * ratio.deviations)
        if not shifts.shape[1] or np.isnan(shifts).any():
            warn(
                f"cnm: the nPDF's uncertainty is not known for {production.collision.label}. Its "
                "band is left empty, and chi-squared lacks it"
            )
            shifts = np.full((len(Q), 1), np.nan)
        elif self.path and members.shape[1] < ALL_MEMBERS:
            warn(
                f"cnm: the grid has {members.shape[1]} of EPPS21's {ALL_MEMBERS} members, so the "
                "nPDF's band is too narrow"
            )
        return ColdFactors(members[:, 0], shifts)

    def _grids(self) -> list[Path]:
        if self.path is None:
            return []
        if not (path := Path(self.path).expanduser()).is_dir():
            return [path]
        return sorted(one for one in path.iterdir() if mass_number_of(one))

    def _ratios(self, mass_numbers: set[int]) -> dict[int, GluonRatio]:
        if self.path is None:
            bundled = {A: bundled_ratio(A) for A in mass_numbers}
            for A, ratio in bundled.items():
                if ratio.between:
                    warn(
                        f"cnm: the gluon ratio for A = {A} is interpolated in ln A between "
                        f"{' and '.join(ratio.between)}. Give EPPS21's own grid as cnm.path"
                    )
            return bundled
        ratios: dict[int, GluonRatio] = {}
        for A in mass_numbers:
            names = (A, None) if len(mass_numbers) == 1 else (A,)
            if len(files := [one for one in self._grids() if mass_number_of(one) in names]) != 1:
                raise InputError(
                    f"cnm.path={self.path} must give one grid for A = {A}, named EPPS21NLOR_{A}, "
                    f"and gives {len(files)}"
                )
            ratios[A] = read_grid(files[0])
            if mass_number_of(files[0]) is None:
                warn(
                    f"cnm: the name of {files[0]} does not say its nucleus, and A = {A} is assumed"
                )
        return ratios
