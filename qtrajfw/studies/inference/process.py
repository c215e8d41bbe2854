"""A Gaussian process through the nodes, and how far it misses those that it has not seen."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.likelihood import Forecast
from qtrajfw.studies.inference.priors import DYNAMICS

_FOR_TUNING = 400  # places at most, since the cost grows with their cube
_OUTPUTS_FOR_TUNING = 12
# In units of their ranges. The 1S has small ripples along these, which tuning takes for noise.
_LONGEST_SCALES = {"T_f": 0.5, "tau_med": 1.5, "medium.T_scale": 3.0}
_NOISE_LEVELS = np.geomspace(1e-6, 1, 21)  # variances, in the units of the kernel
_NEIGHBOURS = 2  # the distance to this nearest node is the one within which misses count
_PATTERNS = 3  # in which the misses of different data move together


@dataclass(frozen=True)
class Process:
    """Of asinh(value / `scale`), which follows small values as closely as large ones.

    `misses` [node, place, datum] are those of the process without that node. They are averaged
    over the nodes near a place to give its error.
    """

    names: Sequence[str]
    scale: float
    centre: Floats
    spread: Floats
    kernel: Any
    known: Floats  # [node, place, feature]
    mean: Floats
    noise: Floats  # [datum]: the variance that a place's paths make, in the units of the kernel
    weights: Floats
    misses: Floats
    sizes: Floats  # [node, datum]: the mean square of the misses
    patterns: Floats  # [pattern, datum], in units of the miss

    @classmethod
    def through(cls, names: Sequence[str], places: Floats, values: Floats, scale: float) -> Process:
        """`places` are [node, place, parameter], and `values` [node, place, datum]."""
        features = _features(names, places)
        centre, spread = features.mean(axis=(0, 1)), np.ptp(features, axis=(0, 1))
        known = (features - centre) / spread
        rows = known.reshape(-1, len(names))
        targets = np.arcsinh(values / scale).reshape(len(rows), -1)
        mean = targets.mean(axis=0)
        kernel = _tuned_kernel(names, rows, targets - mean)
        centred = (targets - mean).reshape(values.shape)
        noise, weights, misses = _fit_with_own_noise(kernel(rows), centred)
        errors = misses, (misses**2).mean(axis=1), _patterns(misses)
        return cls(names, scale, centre, spread, kernel, known, mean, noise, weights, *errors)

    def only(self, count: int) -> Process:
        """For the first data alone."""
        by_datum = ("mean", "noise", "weights", "misses", "sizes")
        kept: dict[str, Any] = {
            name: np.ascontiguousarray(getattr(self, name)[..., :count]) for name in by_datum
        }
        return replace(self, patterns=_patterns(kept["misses"]), **kept)

    def __call__(self, places: Floats) -> Forecast:
        level, nearness = self._at(places)
        error = self.scale * np.cosh(level) * np.sqrt(nearness @ self.sizes)
        alone = np.maximum(1 - (self.patterns**2).sum(axis=0), 0)  # against rounding
        return Forecast(
            self.scale * np.sinh(level), alone * error**2, self.patterns * error[:, None]
        )

    def reducible_variance(self, places: Floats) -> Floats:
        """The part of the error that more nodes would lower. A miss holds the predictive variance
        of the process, and the noise of the place that was left out: this is the first's share."""
        known, scaled = self.known.reshape(-1, len(self.names)), self._scaled(places)
        eigenvalues, vectors = np.linalg.eigh(self.kernel(known))
        overlaps = (self.kernel(scaled, known) @ vectors) ** 2
        explained = overlaps @ (1 / (eigenvalues[:, None] + self.noise))
        predictive = np.maximum(self.kernel.diag(scaled)[:, None] - explained, 0)  # by rounding
        return np.asarray(self(places).error ** 2 * predictive / (predictive + self.noise))

    def positions(self, places: Floats) -> Floats:
        """In which distances say how much two nodes have in common."""
        return self._scaled(places) * self._relevance()

    def _relevance(self) -> Floats:
        """The nuisances have none, as each node spans them."""
        return np.asarray(np.isin(self.names, DYNAMICS) / self.kernel.k2.length_scale)

    def _at(self, places: Floats) -> tuple[Floats, Floats]:
        """The process, and weights [place, node] that favour the nearest few nodes."""
        likeness = self.kernel(self._scaled(places), self.known.reshape(-1, len(self.names)))
        nodes = self.known.mean(axis=1) * self._relevance()
        squares = cdist(self.positions(places), nodes, "sqeuclidean")
        reach = np.partition(squares, _NEIGHBOURS - 1)[:, _NEIGHBOURS - 1, None] + 1e-12
        return self.mean + likeness @ self.weights, softmax(-squares / reach, axis=1)

    def _scaled(self, places: Floats) -> Floats:
        return np.asarray((_features(self.names, places) - self.centre) / self.spread)


def _features(names: Sequence[str], places: Floats) -> Floats:
    """Coordinates in which R_AA is smoother. A hotter medium acts much as larger coefficients
    and a lower T_f do, and the weaker the damping, the more sharply gamma matters."""
    own: dict[str, Any] = dict(zip(names, np.moveaxis(places, -1, 0), strict=True))
    scale = own.get("medium.T_scale", 1)
    kappa = own.get("kappa", 3) * scale ** (3 - own.get("kappa_power", 0))
    smooth = {
        "kappa": np.log1p(kappa),
        "gamma": np.arcsinh(own.get("gamma", 0) * scale**3 / (1 + 0.3 * kappa)),
        "T_f": own.get("T_f", 0) / scale,
        "tau_med": np.log(own.get("tau_med", 0) + 0.05),
    }
    return np.stack([smooth.get(name, own[name]) for name in names], axis=-1)


def _tuned_kernel(names: Sequence[str], rows: Floats, targets: Floats) -> Any:
    """One for all data, without its noise. It is tuned on some of the least noisy."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    longest = np.array([_LONGEST_SCALES.get(name, 30) for name in names])
    shape = RBF(np.minimum(longest, 0.7), [(0.03, one) for one in longest])
    noise = WhiteKernel(0.01, (_NOISE_LEVELS[0], _NOISE_LEVELS[-1]))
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
    """Each datum gets the level of noise at which it misses least. One level for all would
    smooth away the ripples of the 1S, whose paths make far less noise than those of the 2S."""
    fits = [_fit(covariance + noise * np.eye(len(covariance)), targets) for noise in _NOISE_LEVELS]
    weights, misses = map(np.array, zip(*fits, strict=True))
    best = np.abs(misses).mean(axis=(1, 2)).argmin(axis=0)
    return _NOISE_LEVELS[best], np.choose(best, weights), np.choose(best, misses)


def _fit(covariance: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The weights, and the misses of each node when it is left out."""
    inverse = np.linalg.inv(covariance)
    weights = inverse @ targets.reshape(len(inverse), -1)
    # Leaving out a block of points needs only that block of the inverse.
    nodes, each = targets.shape[:2]
    blocks = np.einsum("ninj->nij", inverse.reshape(nodes, each, nodes, each))
    return weights, np.linalg.solve(blocks, weights.reshape(targets.shape))


def _patterns(misses: Floats) -> Floats:
    """The leading principal components of their correlations. Each node counts the same."""
    tiny = np.finfo(float).tiny
    relative = misses / np.sqrt((misses**2).mean(axis=(1, 2), keepdims=True) + tiny)
    rows = relative.reshape(-1, misses.shape[-1])
    rows = rows / np.sqrt((rows**2).sum(axis=0) + tiny)
    _, strengths, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(strengths[:_PATTERNS, None] * directions[:_PATTERNS])
