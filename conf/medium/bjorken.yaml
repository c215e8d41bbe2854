name: bjorken
T0: 0.425  # GeV
tau0: 0.6  # fm
