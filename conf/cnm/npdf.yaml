name: npdf
mass: 9.46     # [GeV] of every state, in mT
x_factor: 1.0  # multiplies the x of the gluons; 2 is the choice of arXiv:2401.16704
path: null     # your EPPS21 grid, or a folder of them; null: the bundled gluon ratios
