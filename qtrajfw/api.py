"""All that a plugin or a notebook may import. Names that are not listed here may change."""

from qtrajfw.compiling import compiled
from qtrajfw.errors import (
    InputError,
    RunWarning,
    require_choice,
    require_number,
    say,
    warn,
    warn_of_file,
)
from qtrajfw.files.cache import Cache
from qtrajfw.files.columns import Column
from qtrajfw.files.eos import hotqcd_table
from qtrajfw.files.formats import QTRAJ_T_OFFSET, TABLE_FORMAT, open_unzipped
from qtrajfw.files.hdf5 import open_hdf5, read_dataset
from qtrajfw.files.limits import require_room, require_size
from qtrajfw.files.npz import read_npz
from qtrajfw.files.quantities import TEMPERATURE, temperatures
from qtrajfw.files.tables import TextTable, read_table
from qtrajfw.files.text import decode, parse_number, read_text
from qtrajfw.geometry.centrality import Point, centrality_points, mean_impact_parameters
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.events import Event, Events
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.nucleus import Nucleus
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import Sampling
from qtrajfw.geometry.systems import MASS_NUMBERS, parse_system
from qtrajfw.hooks import hookimpl
from qtrajfw.hydro import hydro_files, read_hydro
from qtrajfw.identity.component import Component
from qtrajfw.identity.digests import array_digest
from qtrajfw.interfaces.cold_matter import ColdFactors, ColdMatter, Passage, Production
from qtrajfw.interfaces.events import EventEnsemble
from qtrajfw.interfaces.evolution import (
    TIMELINE_QUANTITIES,
    Evolution,
    Solver,
    Tally,
    Ticket,
    Timeline,
)
from qtrajfw.interfaces.executor import WORKER_VARIABLE, Executor, InProcess, Workers
from qtrajfw.interfaces.feeddown import OBSERVED_STATES, Decays, FeedDown
from qtrajfw.interfaces.field import Field, FieldMedium, SampledEnsemble
from qtrajfw.interfaces.initial import InitialCondition, Start
from qtrajfw.interfaces.medium import Conditions, Ensemble, FixedEnsemble, Medium, UniformMedium
from qtrajfw.interfaces.propagator import LatticeStepper, Problem, Propagator, Stepper, Substitute
from qtrajfw.interfaces.reader import Reader, ReadOptions, Table
from qtrajfw.interfaces.tracker import Entry, Metric, Report, Tracker
from qtrajfw.machine import allotted_cores, release_memory, require_memory, start_resource_tracker
from qtrajfw.physics.dynamics import Dynamics
from qtrajfw.physics.eigenbasis import Eigenbasis
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.kappa import ConstantKappa, Kappa
from qtrajfw.physics.lattice import Lattice
from qtrajfw.physics.operators import Operator, Tridiagonal
from qtrajfw.physics.order import Bath, Channel, Order
from qtrajfw.physics.pace import Pace, Plan
from qtrajfw.physics.pair import STATE_ELLS, STATES, Color, Pair, Sector
from qtrajfw.physics.polynomials import chebyshev_nodes
from qtrajfw.physics.potential import FunctionOrder, PotentialOrder
from qtrajfw.physics.spectrum import UPSILON_MASS, pp_spectrum
from qtrajfw.physics.step_table import StepTable
from qtrajfw.physics.units import C_F, HBARC, HOTTEST, N_C, Bools, Complexes, Floats, Ints
from qtrajfw.physics.waves import Waves
from qtrajfw.progress import progress
from qtrajfw.registry import create

__all__ = [
    "C_F",
    "HBARC",
    "HOTTEST",
    "MASS_NUMBERS",
    "N_C",
    "OBSERVED_STATES",
    "QTRAJ_T_OFFSET",
    "STATES",
    "STATE_ELLS",
    "TABLE_FORMAT",
    "TEMPERATURE",
    "TIMELINE_QUANTITIES",
    "UPSILON_MASS",
    "WORKER_VARIABLE",
    "Bath",
    "Bools",
    "Cache",
    "Channel",
    "ColdFactors",
    "ColdMatter",
    "Collision",
    "Color",
    "Column",
    "Complexes",
    "Component",
    "Conditions",
    "ConstantKappa",
    "Decays",
    "Dynamics",
    "Eigenbasis",
    "Ensemble",
    "Entry",
    "Event",
    "EventEnsemble",
    "Events",
    "Evolution",
    "Executor",
    "Exposure",
    "FeedDown",
    "Field",
    "FieldMedium",
    "FixedEnsemble",
    "Floats",
    "FunctionOrder",
    "Glauber",
    "Histories",
    "InProcess",
    "InitialCondition",
    "InputError",
    "Ints",
    "Kappa",
    "Lattice",
    "LatticeStepper",
    "Medium",
    "Metric",
    "Nucleus",
    "Operator",
    "Order",
    "Pace",
    "Pair",
    "Passage",
    "Paths",
    "Plan",
    "Point",
    "PotentialOrder",
    "Problem",
    "Production",
    "Propagator",
    "ReadOptions",
    "Reader",
    "Report",
    "RunWarning",
    "SampledEnsemble",
    "Sampling",
    "Sector",
    "Solver",
    "Start",
    "StepTable",
    "Stepper",
    "Substitute",
    "Table",
    "Tally",
    "TextTable",
    "Ticket",
    "Timeline",
    "Tracker",
    "Tridiagonal",
    "UniformMedium",
    "Waves",
    "Workers",
    "allotted_cores",
    "array_digest",
    "centrality_points",
    "chebyshev_nodes",
    "compiled",
    "create",
    "decode",
    "hookimpl",
    "hotqcd_table",
    "hydro_files",
    "mean_impact_parameters",
    "open_hdf5",
    "open_unzipped",
    "parse_number",
    "parse_system",
    "pp_spectrum",
    "progress",
    "read_dataset",
    "read_hydro",
    "read_npz",
    "read_table",
    "read_text",
    "release_memory",
    "require_choice",
    "require_memory",
    "require_number",
    "require_room",
    "require_size",
    "say",
    "start_resource_tracker",
    "temperatures",
    "warn",
    "warn_of_file",
]
