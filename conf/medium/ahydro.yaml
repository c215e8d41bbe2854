name: ahydro
average: false  # true: one history for each centrality, the mean T of its paths
