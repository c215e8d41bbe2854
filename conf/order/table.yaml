name: table
path: ???          # a table of r, T, Re V and Im V
r_unit: null       # fm or 1/GeV, where the file does not say
extend: false      # true: continue the table in r to the ends of the lattice
tolerance: 0.0001  # [GeV] the error that the potential's expansion may have
