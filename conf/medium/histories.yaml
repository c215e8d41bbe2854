name: histories
path: ???       # a file, a folder or a .tgz
T_unit: null    # GeV or MeV, where the files do not say
classes: null   # [%] edges of the classes for which the b values stand
average: false  # true: one history for each centrality, the mean T of its paths
