# @package _global_
# pbpb5020.yaml has the units and meanings, and docs/hydro.md the sources.
defaults:
  - pbpb5020@collision
  - override /medium: hydro
  - _self_
collision:
  system: RuRu
  sqrt_s: 0.2
  A: 96
  sigma_nn: 42.0
  density: 0.1599
  skin: 0.46
  radius: 5.09
  beta2: 0.162
spectrum: pp
