name: lindblad
states: null     # basis size to start from; null follows the box
l_max: 4         # the cut on l to start from
step: 0.2        # [1/GeV] to start from, at T = 0.3 GeV; it is shorter where it is hotter
tolerance: 0.02  # relative: refine until the error is below it, or warn
refinements: 4   # the most that are tried
