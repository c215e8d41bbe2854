name: both
mass: 9.46     # [GeV] of every state, in mT
x_factor: 1.0  # multiplies the x of the gluons; 2 is the choice of arXiv:2401.16704
path: null     # your EPPS21 grid, or a folder of them; null: the bundled gluon ratios
q0: 0.075      # [GeV^2/fm] the transport coefficient at x = 0.01
alpha_s: 0.5   # the coupling of the radiated gluon, or running: one loop at mT
Lambda: 0.25   # [GeV] the least transverse momentum of that gluon, and the scale of the running
