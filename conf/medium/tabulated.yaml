name: tabulated
path: ???       # a table, or a folder with one for each centrality
b: null         # [fm] the impact parameter, where the file lacks it; a list for a folder
eos: null       # a table of e and T; null is HotQCD's fit
T_unit: null    # GeV or MeV, where the eos table does not say
classes: null   # [%] edges of the classes for which the tables stand
average: false  # true: one history for each centrality, the mean T of its paths
T_scale: 1.0    # multiplies the tables' temperatures
grid:
  tau0: null    # [fm] the first time of MUSIC's headerless output; null: from its input file
  dtau: null    # [fm] the time between its frames
  nx: null      # its cells in x
  dx: null      # [fm] their size
  xmin: null    # [fm] the first x
  ny: null      # its cells in y
  dy: null      # [fm] their size
  ymin: null    # [fm] the first y
  neta: null    # its cells in eta
  deta: null    # their size
  etamin: null  # the first eta
