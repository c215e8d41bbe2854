name: bjorken
T0: 0.425  # [GeV] the temperature at tau0
tau0: 0.6  # [fm] when the cooling begins
