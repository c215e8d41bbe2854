# @package _global_
# pbpb5020.yaml has the units and meanings.
defaults:
  - pbpb5020@collision
  - _self_
collision:
  system: pPb
  sqrt_s: 8.16
  sigma_nn: 71.0
  skin: 0.549
  radius: 6.49
  projectile_A: 1
spectrum: pp
