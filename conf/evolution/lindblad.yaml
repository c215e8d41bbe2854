name: lindblad
states: null     # the radial states at l = 0 to start from; null: 32
l_max: 8         # the cut on l to start from
step: 1.5        # [1/GeV] to start from, at T = 0.3 GeV; it is shorter where it is hotter
tolerance: 0.02  # relative: refine until the error is below it, or warn
refinements: 5   # the most that are tried
