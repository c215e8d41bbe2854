name: hydro
T0: null             # [GeV] the central T at b = 0 and tau0; null: from dNdeta, or the collision's
dNdeta: null         # dN_ch/deta of the class from 0 to 5 %; null: from T0, or the collision's
tau0: 0.25           # [fm] when the flow begins
eta_over_s: null     # the shear viscosity over the entropy density; null: the collision's
events: null         # Monte Carlo Glauber events for each class; null or 0: a smooth medium
b: null              # [fm] an impact parameter, or a list; null: those of the classes
classes: null        # [%] edges of the centrality classes; null: the collision's
initial: null        # a file of the energy density at tau0: an .npz, or TRENTo's output
initial_event: null  # the number of the event, if that file has several
initial_step: null   # [fm] the step of TRENTo's grid, where the file does not give it
cell: null           # [fm] of the grid; null: 0.2, or 0.1 for a proton and for a finer file
average: false       # true: one history for each centrality, the mean T of its paths
T_scale: 1.0         # multiplies the tables' temperatures
cache_gb: 2.0        # [GB] the most that the cache holds; 0 leaves the disk alone
