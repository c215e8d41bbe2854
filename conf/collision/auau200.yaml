system: AuAu
sqrt_s: 0.2  # TeV per nucleon pair
A: 197
sigma_nn: 42.0  # mb
density: 0.17  # 1/fm^3
skin: 0.535  # fm
radius: null  # fm; null is 1.12 A^(1/3) - 0.86 A^(-1/3)
