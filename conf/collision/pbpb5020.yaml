system: PbPb    # the nuclei, which select the measurements
sqrt_s: 5.02    # [TeV] the energy per nucleon pair, which does too
A: 208          # the mass number
sigma_nn: 67.6  # [mb] the inelastic nucleon-nucleon cross section
density: 0.17   # [1/fm^3] at the centre of the Woods-Saxon profile
skin: 0.54      # [fm] its skin depth
radius: null    # [fm] its radius; null: 1.12 A^(1/3) - 0.86 A^(-1/3)
