"""Twelve histories on which reference/probe_survival.csv holds what `lindblad` gives."""

import numpy as np

TAU = np.linspace(0.6, 10.6, 201)  # fm


def cooling(T0, life=np.inf):
    """Bjorken's law, cut short by transverse expansion."""
    return T0 * np.cbrt(0.6 / TAU) * np.exp(-(((TAU - 0.6) / life) ** 2))


def bump(T, centre, width):
    return 0.1 + (T - 0.1) * np.exp(-(((TAU - centre) / width) ** 2))


PROBES = {
    "bjorken": cooling(0.41),
    "hot": cooling(0.52, 9),
    "warm": cooling(0.35, 12),
    "mild": cooling(0.3),
    "fast": cooling(0.45, 2),
    "brief": cooling(0.28, 1),
    "plateau": 0.1 + 0.18 / (1 + np.exp((TAU - 3) / 0.1)),
    "rising": bump(0.33, 1.2, 1.8),
    "late": bump(0.28, 2.6, 1.3),
    "very_late": bump(0.3, 5.0, 1.0),
    "twice": np.maximum(cooling(0.37, 2), bump(0.28, 3.8, 1.0)),
    "late_twice": np.maximum(bump(0.29, 1.8, 0.7), bump(0.27, 4.4, 0.9)),
}
ENTER_LATE_OR_TWICE = ("late", "very_late", "twice", "late_twice")


def crowd(count, seed=0):
    """Ordinary histories, among which the probes can hide."""
    random = np.random.default_rng(seed)
    return [cooling(T0, life) for T0, life in random.uniform((0.2, 2), (0.45, 12), (count, 2))]
