"""The layout of QTraj's results."""

from qtrajfw.physics.pair import STATES

QTRAJ_STATES = ("1S", "2S", "1P", "3S", "2P", "1D")
PLACES = [QTRAJ_STATES.index(state) for state in STATES]  # of our states in QTraj's line
