name: ksu
sigma: 0.21        # [GeV^2] the string tension
r_breaking: 1.25   # [fm] where the string breaks
debye_factor: 1.0  # multiplies the Debye mass
tolerance: 0.0001  # [GeV] the error that the potential's expansion may have
