import pluggy; hookimpl=pluggy.HookimplMarker("qtrajfw")
from qtrajfw.physics.units import *
from qtrajfw.physics.pair import *
from qtrajfw.physics.operators import *
from qtrajfw.interfaces.order import *
from qtrajfw.interfaces.kappa import *
from qtrajfw.errors import *
