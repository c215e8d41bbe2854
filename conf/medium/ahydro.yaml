name: ahydro
average: false  # true: one history for each centrality, the mean T of its paths
T_scale: 1.0    # multiplies the tables' temperatures
