system: PbPb    # the nuclei, which select the measurements
sqrt_s: 5.02    # [TeV] the energy per nucleon pair, which does too
A: 208          # the mass number, of the heavier nucleus if they differ
sigma_nn: 67.6  # [mb] the inelastic nucleon-nucleon cross section
density: 0.17   # [1/fm^3] at the centre of the Woods-Saxon profile
skin: 0.54      # [fm] its skin depth
radius: null    # [fm] its radius; null: 1.12 A^(1/3) - 0.86 A^(-1/3)
w: 0.0          # the profile is multiplied by 1 + w r^2 / radius^2
beta2: 0.0      # the quadrupole deformation of its radius
beta3: 0.0      # the octupole deformation
beta4: 0.0      # the hexadecapole deformation
projectile_A: null        # of a lighter nucleus, which goes to +y; 1: a proton; null: equal nuclei
projectile_density: null  # [1/fm^3] its density; null: 0.17
projectile_skin: null     # [fm] its skin depth; null: 0.54
projectile_radius: null   # [fm] its radius; null: as above, or an rms radius of 0.8 for a proton
projectile_w: null        # its w; null: 0
projectile_beta2: null    # its beta2; null: 0
projectile_beta3: null    # its beta3; null: 0
projectile_beta4: null    # its beta4; null: 0
