system: PbPb
sqrt_s: 2.76  # TeV per nucleon pair
A: 208
sigma_nn: 62.0  # mb
density: 0.17  # 1/fm^3
skin: 0.54  # fm
radius: null  # fm; null is 1.12 A^(1/3) - 0.86 A^(-1/3)
