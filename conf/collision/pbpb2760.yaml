# pbpb5020.yaml has the units and meanings.
system: PbPb
sqrt_s: 2.76
A: 208
sigma_nn: 62.0
density: 0.17
skin: 0.54
radius: null
w: 0.0
projectile_A: null
projectile_density: null
projectile_skin: null
projectile_radius: null
projectile_w: null
