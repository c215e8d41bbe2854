"""Checks any medium for sense. A run and the inspect tool warn of what these guards find, and the
conformance suite fails on it. docs/files.md has their limits."""

from qtrajfw.errors import warn
from qtrajfw.geometry.centrality import partial_coverage
from qtrajfw.guards.classes import misplaced_classes
from qtrajfw.guards.ends import hot_ends
from qtrajfw.guards.overlap import misplaced_fireballs
from qtrajfw.guards.samples import Samples
from qtrajfw.guards.times import coarse_times
from qtrajfw.interfaces.medium import Conditions, Ensemble


def guard(ensemble: Ensemble, conditions: Conditions, knows_b: bool = True) -> None:
    samples = Samples(ensemble, conditions)
    doubts = hot_ends(samples) + coarse_times(samples)
    if knows_b:
        doubts += misplaced_fireballs(samples) + misplaced_classes(samples)
        doubts += partial_coverage(ensemble.points)
    for doubt in doubts:
        warn(doubt)
