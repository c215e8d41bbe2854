# @package _global_
# pbpb5020.yaml has the units and meanings.
collision:
  system: pPb
  sqrt_s: 5.02
  A: 208
  sigma_nn: 67.6
  density: 0.17
  skin: 0.549
  radius: 6.49
  w: 0.0
  beta2: 0.0
  beta3: 0.0
  beta4: 0.0
  projectile_A: 1
  projectile_density: null
  projectile_skin: null
  projectile_radius: null
  projectile_w: null
  projectile_beta2: null
  projectile_beta3: null
  projectile_beta4: null
spectrum: pp
