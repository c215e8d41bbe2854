# @package _global_
# pbpb5020.yaml has the units and meanings.
defaults:
  - pbpb5020@collision
  - _self_
collision:
  system: OO
  sqrt_s: 5.36
  A: 16
  sigma_nn: 68.0
  density: 0.1654
  skin: 0.513
  radius: 2.608
  w: -0.051
spectrum: pp
