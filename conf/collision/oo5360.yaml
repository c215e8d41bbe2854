# @package _global_
# pbpb5020.yaml has the units and meanings.
collision:
  system: OO
  sqrt_s: 5.36
  A: 16
  sigma_nn: 68.0
  density: 0.1654
  skin: 0.513
  radius: 2.608
  w: -0.051
  beta2: 0.0
  beta3: 0.0
  beta4: 0.0
  projectile_A: null
  projectile_density: null
  projectile_skin: null
  projectile_radius: null
  projectile_w: null
  projectile_beta2: null
  projectile_beta3: null
  projectile_beta4: null
spectrum: pp
