"""A Gaussian process through the nodes, and how far it misses those that it has not seen."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from qtrajfw.measurements.likelihood import Forecast
from qtrajfw.physics.units import Floats, Ints
from qtrajfw.studies.forward.keys import T_SCALE, ParameterPoint, needs_solver

_FOR_TUNING = 400  # points at most, since the cost grows with their cube
_OUTPUTS_FOR_TUNING = 12
_NOISE_LEVELS = np.geomspace(1e-8, 1, 17)  # variances, in the units of the kernel
_NEIGHBOURS = 6  # the distance to this nearest node is the one within which misses count
_TYPICAL_T = 1.12  # in units of that at which the powers of T are 1: there kappa and gamma act most
_PATTERNS = 3  # in which the misses of different data move together

ParameterPoints = Mapping[str, Floats]  # a column for each setting


def columns_of(points: Sequence[ParameterPoint]) -> dict[str, Floats]:
    return {key: np.array([point[key] for point in points]) for key in points[0]}


@dataclass(frozen=True)
class GaussianProcess:
    """Of asinh(value / `scale`), which follows small values as closely as large ones.

    `misses` [node, point, output] are those of the process without that node. Those of the
    nodes near a point say how its error compares with the variance that the process expects.
    """

    features: _Features
    kernel: Any
    known: Floats  # [node, point, feature]
    scale: Floats  # [output], as are the next two
    mean: Floats
    noise: Floats  # what it does not follow, as a variance in the units of the kernel
    weights: Floats
    misses: Floats
    whitening: Floats  # a square root of the inverse covariance, at the typical noise
    sizes: Floats  # [node, output]: the mean square of the misses, over what was expected
    patterns: Floats  # [pattern, output], in units of the miss

    @classmethod
    def through(cls, points: Sequence[Sequence[ParameterPoint]], values: Floats) -> GaussianProcess:
        """Of each node. `values` are [node, point, output]."""
        features = _Features.spanning(columns := columns_of([p for own in points for p in own]))
        rows = features(columns, values.shape[0] * values.shape[1])
        scale = np.abs(values).mean(axis=(0, 1)) + np.finfo(float).tiny
        targets = np.arcsinh(values / scale)
        targets -= (mean := targets.mean(axis=(0, 1)))
        kernel = _tuned_kernel(rows, targets.reshape(len(rows), -1))
        noise, weights, misses = _fit_with_own_noise(kernel(rows), targets)
        typical = np.median(noise)
        whitening = np.linalg.inv(np.linalg.cholesky(kernel(rows) + typical * np.eye(len(rows)))).T
        left_out = np.linalg.inv(_blocks(whitening @ whitening.T, *values.shape[:2]))
        expected = np.maximum(np.einsum("nii->n", left_out) / values.shape[1] - typical, 0)
        sizes = (misses**2).mean(axis=1) / (expected[:, None] + noise)
        errors = misses, whitening, sizes, _patterns(misses)
        known = rows.reshape(*values.shape[:2], -1)
        return cls(features, kernel, known, scale, mean, noise, weights, *errors)

    def only(self, outputs: slice | Ints) -> GaussianProcess:
        by_output = ("scale", "mean", "noise", "weights", "misses", "sizes")
        kept: dict[str, Any] = {
            name: np.ascontiguousarray(getattr(self, name)[..., outputs]) for name in by_output
        }
        return replace(self, patterns=_patterns(kept["misses"]), **kept)

    def __call__(self, points: ParameterPoints) -> Forecast:
        rows = self._rows(points)
        level, predictive = self._at(rows)
        variance = (predictive + self.noise) * (self._nearness(rows) @ self.sizes)
        error = self.scale * np.cosh(level) * np.sqrt(variance)
        alone = np.maximum(1 - (self.patterns**2).sum(axis=0), 0)  # against rounding
        return Forecast(
            self.scale * np.sinh(level), alone * error**2, self.patterns * error[:, None]
        )

    def reducible_variance(self, points: ParameterPoints) -> Floats:
        """The part of the error that more nodes would lower."""
        predictive = self._at(self._rows(points))[1]
        return np.asarray(self(points).error ** 2 * predictive / (predictive + self.noise))

    def positions(self, points: ParameterPoints) -> Floats:
        """In which distances say how much two nodes have in common."""
        return self._rows(points) * self._relevance

    def nearest(self, points: ParameterPoints) -> Ints:
        """For each, the most similar of the points of all nodes."""
        return np.asarray(self.kernel(self._rows(points), self._known_rows).argmax(axis=1))

    @property
    def _known_rows(self) -> Floats:
        return self.known.reshape(-1, self.known.shape[-1])

    @property
    def _relevance(self) -> Floats:
        """The settings that vary within a node have none."""
        is_shared = np.array([needs_solver(name) for name in self.features.names])
        return np.asarray(is_shared / self.kernel.k2.length_scale)

    def _rows(self, points: ParameterPoints) -> Floats:
        return self.features(points, max(map(np.size, points.values()), default=1))

    def _at(self, rows: Floats) -> tuple[Floats, Floats]:
        """The process [point, output], and its predictive variance [point, 1]."""
        likeness = self.kernel(rows, self._known_rows)
        left = self.kernel.diag(rows) - ((likeness @ self.whitening) ** 2).sum(axis=1)
        return self.mean + likeness @ self.weights, np.maximum(left, 0)[:, None]  # by rounding

    def _nearness(self, rows: Floats) -> Floats:
        """Weights [point, node] that favour the nearest few nodes."""
        nodes = self.known.mean(axis=1) * self._relevance
        squares = cdist(rows * self._relevance, nodes, "sqeuclidean")
        last = min(_NEIGHBOURS, len(nodes)) - 1
        reach = np.partition(squares, last)[:, last, None] + 1e-12
        return np.asarray(softmax(-squares / reach, axis=1))


@dataclass(frozen=True)
class _Features:
    """Coordinates in which R_AA is smoother, scaled to a range of about 1. A hotter medium acts
    much as larger coefficients and a lower T_f do, and the weaker the damping, the more sharply
    gamma matters."""

    names: Sequence[str]
    in_log: Mapping[str, float]  # those whose values crowd at the low end, above a typical low one
    centre: Floats | float = 0.0
    spread: Floats | float = 1.0

    @classmethod
    def spanning(cls, points: ParameterPoints) -> _Features:
        wide = {
            name: float(np.quantile(one, 0.1))
            for name, one in points.items()
            if one.min() > 0 and np.median(one) < one.min() + np.ptp(one) / 3
        }
        plain = cls(list(points) or [T_SCALE], wide)  # a kernel needs at least one
        rows = plain(points, max(map(len, points.values()), default=1))
        spread = np.ptp(rows, axis=0)
        return replace(plain, centre=rows.mean(axis=0), spread=np.where(spread > 0, spread, 1))

    def __call__(self, points: ParameterPoints, count: int) -> Floats:
        own: dict[str, Any] = {name: points.get(name, 1.0) for name in self.names}
        scale = own.get(T_SCALE, 1.0)

        def acting(name: str, usual: float) -> Any:
            power = own.get(f"{name}_power", 0)
            return own.get(name, usual) * scale**3 * (_TYPICAL_T * scale) ** -power

        smooth = {name: np.arcsinh(own[name] / low) for name, low in self.in_log.items()} | {
            "kappa": np.log1p(acting("kappa", 3)),
            "gamma": np.arcsinh(acting("gamma", 0) / (1 + 0.3 * acting("kappa", 3))),
            "T_f": own.get("T_f", 0) / scale,
            "tau_med": np.log(own.get("tau_med", 0) + 0.05),
        }
        columns = [np.broadcast_to(smooth.get(name, own[name]), count) for name in self.names]
        return np.asarray((np.stack(columns, axis=-1) - self.centre) / self.spread)


def _tuned_kernel(rows: Floats, targets: Floats) -> Any:
    """One for all outputs, without its noise. It is tuned on some of the least noisy."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    # A Gaussian kernel misses twice as far: the 1S has ripples, and the gain is steep in places.
    shape = Matern(np.ones(rows.shape[1]), (0.03, 100), nu=2.5)
    noise = WhiteKernel(0.01, (1e-7, 1))
    kernel = ConstantKernel(1, (0.01, 1000)) * shape + noise
    some = np.random.default_rng(0).permutation(len(rows))[:_FOR_TUNING]
    steps = np.linalg.norm(np.diff(targets, axis=0), axis=0)
    smoothest = np.argsort(steps / (targets.std(axis=0) + 1e-30))[: -(-targets.shape[1] // 2)]
    chosen = smoothest[:: -(-len(smoothest) // _OUTPUTS_FOR_TUNING)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the misses show what it is worth
        process = GaussianProcessRegressor(kernel, normalize_y=True)
        return process.fit(rows[some], targets[some][:, chosen]).kernel_.k1


def _fit_with_own_noise(covariance: Floats, targets: Floats) -> tuple[Floats, Floats, Floats]:
    """Each output gets the level of noise at which it misses least. One level for all would
    smooth the precise ones as much as those of a thin bin."""
    fits = [_fit(covariance + noise * np.eye(len(covariance)), targets) for noise in _NOISE_LEVELS]
    weights, misses = map(np.array, zip(*fits, strict=True))
    best = np.abs(misses).mean(axis=(1, 2)).argmin(axis=0)
    return _NOISE_LEVELS[best], np.choose(best, weights), np.choose(best, misses)


def _fit(covariance: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The weights, and the misses of each node when it is left out."""
    inverse = np.asarray(np.linalg.inv(covariance), dtype=float)
    weights = inverse @ targets.reshape(len(inverse), -1)
    blocks = _blocks(inverse, *targets.shape[:2])
    return weights, np.asarray(np.linalg.solve(blocks, weights.reshape(targets.shape)))


def _blocks(inverse: Floats, nodes: int, each: int) -> Floats:
    """Leaving out the points of a node needs only their block of the inverse covariance."""
    return np.asarray(np.einsum("ninj->nij", inverse.reshape(nodes, each, nodes, each)))


def _patterns(misses: Floats) -> Floats:
    """The leading principal components of their correlations. Each node counts the same."""
    tiny = np.finfo(float).tiny
    relative = misses / np.sqrt((misses**2).mean(axis=(1, 2), keepdims=True) + tiny)
    rows = relative.reshape(-1, misses.shape[-1])
    rows = rows / np.sqrt((rows**2).sum(axis=0) + tiny)
    _, strengths, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(strengths[:_PATTERNS, None] * directions[:_PATTERNS])
