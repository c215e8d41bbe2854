"""Conformance suites. Subclass one under a name that pytest collects, and set `option`:

class TestMyOrder(OrderSuite):
    option = MyOrder()
"""

from qtrajfw.testing.cold_matter import ColdMatterSuite
from qtrajfw.testing.media import MediumSuite, ReaderSuite
from qtrajfw.testing.model import FeedDownSuite, InitialConditionSuite, KappaSuite, OrderSuite
from qtrajfw.testing.services import ExecutorSuite, TrackerSuite
from qtrajfw.testing.solvers import EvolutionSuite, PropagatorSuite

__all__ = [
    "ColdMatterSuite",
    "EvolutionSuite",
    "ExecutorSuite",
    "FeedDownSuite",
    "InitialConditionSuite",
    "KappaSuite",
    "MediumSuite",
    "OrderSuite",
    "PropagatorSuite",
    "ReaderSuite",
    "TrackerSuite",
]
