"""The predictions for the data at any point, with their errors, and the likelihood of a point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtrajfw.measurements.likelihood import Correlation, Forecast, Likelihood
from qtrajfw.physics.units import Floats
from qtrajfw.studies.forward.gaussian_process import GaussianProcess, ParameterPoints
from qtrajfw.studies.forward.keys import CORRELATION, ParameterPoint

_AT_ONCE = 1000  # points


@dataclass(frozen=True)
class Emulator:
    """A point has a value for each `free` setting, and the `process` may need `fixed` ones too.

    Beside the error of the process, the paths make a `variance` [datum]. Its `misses` [run, datum]
    at the direct runs correct it by their mean, and count as errors too. The nPDF's errors
    move the data by `shares` [error, datum].
    """

    free: Sequence[str]
    fixed: ParameterPoint
    process: GaussianProcess
    variance: Floats
    misses: Floats
    shares: Floats

    def only(self, count: int) -> Emulator:
        """For the first data alone."""
        return replace(
            self,
            process=self.process.only(slice(count)),
            variance=self.variance[:count],
            misses=self.misses[:, :count],
            shares=self.shares[:, :count],
        )

    def columns(self, points: Floats) -> ParameterPoints:
        """Of an array [point, free setting]."""
        fixed = {key: np.full(len(points), value) for key, value in self.fixed.items()}
        return fixed | dict(zip(self.free, points.T, strict=True))

    def __call__(self, points: Floats) -> Forecast:
        """With its numerical errors."""
        value, variance, shifts = self.process(self.columns(points))
        misses = self.misses / np.sqrt(len(self.misses) or 1)
        shared = np.hstack([shifts, np.broadcast_to(misses, (len(points), *misses.shape))])
        corrected = value + self.misses.sum(axis=0) / (len(self.misses) or 1)
        return Forecast(corrected, variance + self.variance, shared)

    def batches(self, points: Floats) -> Iterator[tuple[Forecast, Correlation]]:
        """What the likelihood takes: the nPDF's errors too, and the correlation if it is free."""
        for first in range(0, len(points), _AT_ONCE):
            value, variance, shifts = self(own := points[first : first + _AT_ONCE])
            shifts = np.hstack([shifts, self.shares * value[:, None]])
            yield Forecast(value, variance, shifts), self.columns(own).get(CORRELATION)


@dataclass(frozen=True)
class EmulatedLikelihood:
    emulator: Emulator
    likelihood: Likelihood

    @classmethod
    def of(cls, emulator: Emulator, likelihood: Likelihood) -> EmulatedLikelihood:
        return cls(emulator.only(len(likelihood.measured)), likelihood)

    def __call__(self, points: Floats) -> Floats:
        return np.concatenate([self.likelihood.log(*one) for one in self.emulator.batches(points)])
