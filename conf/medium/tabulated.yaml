name: tabulated
path: ???       # a table, or a folder with one for each centrality
b: null         # fm, where the file lacks it; a list for a folder
eos: null       # a table of e and T; null is HotQCD's fit
T_unit: null    # GeV or MeV, where the eos table does not say
classes: null   # edges in % of the classes for which the tables stand
average: false  # true: one history for each centrality, the mean T of its paths
grid:           # of MUSIC's headerless output, where its input file does not hold
  tau0: null
  dtau: null
  nx: null
  dx: null
  xmin: null
  ny: null
  dy: null
  ymin: null
  neta: null
  deta: null
  etamin: null
