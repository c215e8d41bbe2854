# pbpb5020.yaml has the units and meanings.
system: AuAu
sqrt_s: 0.2
A: 197
sigma_nn: 42.0
density: 0.17
skin: 0.535
radius: null
w: 0.0
projectile_A: null
projectile_density: null
projectile_skin: null
projectile_radius: null
projectile_w: null
