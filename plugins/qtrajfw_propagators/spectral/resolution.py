"""How finely the spectral method works."""

from dataclasses import dataclass

LONGEST_STEP = 1.0  # 1/GeV


@dataclass(frozen=True)
class Resolution:
    """`states` eigenstates; steps of `LONGEST_STEP` / 2^k, for k up to `halvings`.

    Temperatures are cut into panels of `panel_width` in log T. A step h (1/GeV) is halved while
    h times the change of T^3 (GeV^3) across it exceeds `step_tolerance`.
    """

    states: int
    halvings: int
    panel_width: float
    step_tolerance: float

    @property
    def tick(self) -> float:
        """The shortest step, in 1/GeV."""
        return LONGEST_STEP / 2.0**self.halvings

    def refined(self) -> "Resolution":
        return Resolution(
            round(1.35 * self.states),
            self.halvings,
            self.panel_width / 1.25,
            self.step_tolerance / 2,
        )
