# @package _global_
# pbpb5020.yaml has the units and meanings, and docs/hydro.md the sources.
defaults:
  - pbpb5020@collision
  - override /medium: hydro
  - _self_
collision:
  system: ZrZr
  sqrt_s: 0.2
  A: 96
  sigma_nn: 42.0
  density: 0.1623
  skin: 0.52
  radius: 5.02
  beta2: 0.06
  beta3: 0.2
spectrum: pp
