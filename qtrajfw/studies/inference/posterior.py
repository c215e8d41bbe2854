"""The draws, what they predict, and the tables and warnings that follow from them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import chi2 as chi2_distribution

from qtrajfw.files.rows import Row
from qtrajfw.measurements.likelihood import Likelihood, Prediction, chi_squared
from qtrajfw.physics.kappa import PIVOT_T, Kappa
from qtrajfw.physics.units import Floats
from qtrajfw.studies.extra import arviz
from qtrajfw.studies.forward.keys import CORRELATION
from qtrajfw.studies.inference.data import Measured, with_columns
from qtrajfw.studies.inference.emulator import Emulator
from qtrajfw.studies.inference.modes import modes_of
from qtrajfw.studies.inference.sampling import Chain
from qtrajfw.studies.priors import Prior
from qtrajfw.studies.quantiles import quantiles_of

_FOR_BANDS = 2000  # draws
_KAPPA_T = np.arange(17, 61) / 100  # GeV
_POOR_FIT = 0.01  # the chance of so large a chi-squared
_EDGE, _LEANING = 0.05, 0.1  # shares of the prior, and of the posterior in it
_LARGEST_R_HAT, _FEWEST_EFFECTIVE, _LARGEST_EVIDENCE_GAP = 1.01, 1000, 0.3


class Pointwise(NamedTuple):
    """Arrays [chain, draw, fitted datum]: the model's `value`, its `pull` and the `log_likelihood`
    of the datum given the others, and data that are `simulated` from the model."""

    value: Floats
    pull: Floats
    log_likelihood: Floats
    simulated: Floats


@dataclass(frozen=True)
class Posterior:
    """The `emulator` predicts all that is `measured`."""

    priors: Mapping[str, Prior]
    chains: Sequence[Chain]
    measured: Sequence[Measured]
    emulator: Emulator

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """Arrays [chain, draw]."""
        values = np.array([chain.values for chain in self.chains])
        return {name: values[..., index] for index, name in enumerate(self.priors)}

    @cached_property
    def pooled(self) -> Floats:
        """An array [draw, parameter]."""
        return np.concatenate([chain.values for chain in self.chains])

    @cached_property
    def best(self) -> dict[str, float]:
        """The draw with the highest posterior density."""
        density = np.concatenate([chain.log_likelihood for chain in self.chains])
        density += sum(one.log_density(self.draws[n].ravel()) for n, one in self.priors.items())
        return dict(zip(self.priors, self.pooled[density.argmax()].tolist(), strict=True))

    def intervals(self) -> list[Row]:
        return [{"parameter": name} | quantiles_of(one.ravel()) for name, one in self.draws.items()]

    @cached_property
    def modes(self) -> list[Row]:
        """From the heaviest on, each with its weight and its medians."""
        return [
            {"mode": number, "weight": float(is_in.mean())}
            | {name: float(np.median(one[is_in])) for name, one in self.draws.items()}
            for number, is_in in enumerate(modes_of(self.draws), 1)
        ]

    @property
    def log_evidence(self) -> float:
        return float(np.mean([chain.log_evidence for chain in self.chains]))

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood([one.data for one in self.measured if one.is_fitted])

    @cached_property
    def pointwise(self) -> Pointwise:
        likelihood, random, parts = self.likelihood, np.random.default_rng(0), []
        emulator = self.emulator.only(len(likelihood.measured))
        for forecast, correlation in emulator.batches(self.pooled):
            given = likelihood.given_the_others(forecast, correlation)
            parts.append(
                [forecast.value, *given, likelihood.simulated(forecast, random, correlation)]
            )
        arrays = np.concatenate(parts, axis=1)
        return Pointwise(*arrays.reshape(len(arrays), len(self.chains), -1, arrays.shape[-1]))

    def misses(self) -> list[Row]:
        """The fitted points, from the one that the model misses most."""
        names = ("collision", "data_set", "state", "x", "measured", "median")
        pulls = self.pointwise.pull.mean(axis=(0, 1)).tolist()
        rows = [
            {key: row[key] for key in names} | {"pull": pull}
            for row, pull in zip(self.predictions, pulls, strict=False)  # the fitted come first
        ]
        return sorted(rows, key=lambda row: -abs(row["pull"]))

    @cached_property
    def diagnostics(self) -> list[Row]:
        library, effective = arviz(), sum(chain.effective for chain in self.chains)
        return [
            {"parameter": name, "best": self.best[name]}
            | {"r_hat": float(library.rhat(one)), "ess": effective}
            for name, one in self.draws.items()
        ]

    @cached_property
    def chi2(self) -> list[Row]:
        """As for a run at the best point."""
        return [
            _names(one) | {"chi2": chi_squared([own]), "points": len(own.value)}
            for one, own in zip(self.measured, self._at_best, strict=True)
        ]

    @cached_property
    def total(self) -> tuple[float, int]:
        """Chi-squared at the best point, and the number of fitted points."""
        fitted = [
            own for one, own in zip(self.measured, self._at_best, strict=True) if one.is_fitted
        ]
        return chi_squared(fitted), sum(len(one.value) for one in fitted)

    @cached_property
    def _at_best(self) -> list[Prediction]:
        forecast = self.emulator(np.array([list(self.best.values())]))
        value, error = forecast.value[0], forecast.error[0]
        shifts, predictions = value * self.emulator.shares, []
        for one, own in with_columns(self.measured):
            data = replace(one.data, correlation=self.best.get(CORRELATION, one.data.correlation))
            predictions.append(Prediction(data, value[own], error[own], shifts[:, own]))
        return predictions

    @cached_property
    def predictions(self) -> list[Row]:
        """The band is that of the parameters. `error` is the emulator's and the model's own."""
        some = self.pooled[:: max(len(self.pooled) // _FOR_BANDS, 1)]
        forecast = self.emulator(np.vstack([list(self.best.values()), some]))
        value, error, rows = forecast.value, np.median(forecast.error, axis=0), []
        for one, own in with_columns(self.measured):
            for datum, column in zip(one.data.points, range(own.start, own.stop), strict=True):
                row = datum.columns()
                row |= {"best": float(value[0, column]), **quantiles_of(value[1:, column])}
                rows.append(_names(one) | row | {"error": float(error[column])})
        return rows

    def kappa_band(self, fixed: Kappa, fixed_power: float) -> list[Row]:
        """`fixed` is kappa without its power, for when they are not free."""
        power = np.reshape(self.draws.get("kappa_power", fixed_power), (-1, 1))
        T = _KAPPA_T if "kappa" in self.draws else _where_defined(fixed)
        base = self.draws["kappa"].reshape(-1, 1) if "kappa" in self.draws else fixed(T)
        curves = base * (T / PIVOT_T) ** -power
        return [{"T": one} | quantiles_of(at) for one, at in zip(T, curves.T, strict=True)]

    def doubts(self) -> Iterator[str]:
        yield from self._poor_fits()
        for name, prior in self.priors.items():
            inner = prior.quantile(np.array([_EDGE, 1 - _EDGE]))
            shares = (self.draws[name] < inner[0]).mean(), (self.draws[name] > inner[1]).mean()
            for end, share in zip((prior.low, prior.high), shares, strict=True):
                if share > _LEANING:
                    yield (
                        f"the posterior of {name} leans on its prior's edge at {end:g}: the "
                        f"{_EDGE:.0%} of the prior there hold {share:.0%} of it"
                    )
        if faults := list(self.faults_of_the_sampler()):
            yield f"the sampler has not converged ({'; '.join(faults)}): narrow the priors"

    def _poor_fits(self) -> Iterator[str]:
        rows = [row for row in self.chi2 if row["fitted"]]
        tests = [("the fit", *self.total, _POOR_FIT)]
        for row in rows if rows[1:] else []:
            name = f"the fit to {row['data_set']} ({row['state']})"
            tests.append((name, row["chi2"], row["points"], _POOR_FIT / len(rows)))
        for name, chi2, points, chance in tests:
            if chi2_distribution.sf(chi2, points) < chance:
                yield (
                    f"{name} is poor, with chi2 = {chi2:.1f} for {points} points at the best "
                    "point: the intervals then mean little"
                )

    def faults_of_the_sampler(self) -> Iterator[str]:
        for row in self.diagnostics:
            if not (row["r_hat"] < _LARGEST_R_HAT and row["ess"] > _FEWEST_EFFECTIVE):
                yield f"{row['parameter']} has R-hat {row['r_hat']:.3f} and ESS {row['ess']:.0f}"
        if (gap := np.ptp([one.log_evidence for one in self.chains])) > _LARGEST_EVIDENCE_GAP:
            yield f"the chains' log evidences differ by {gap:.2g}"
        if not all(chain.is_complete for chain in self.chains):
            yield "a chain ran out of calls"


def _names(one: Measured) -> Row:
    names = {"data_set": one.data.name, "state": one.data.about.state}
    return {"collision": one.collision.label, **names, "fitted": int(one.is_fitted)}


def _where_defined(kappa: Kappa) -> Floats:
    """A table, or a function, need only span the medium."""
    defined = []
    for T in _KAPPA_T:
        with suppress(ValueError):
            kappa(np.array([T]))
            defined.append(T)
    return np.array(defined)
