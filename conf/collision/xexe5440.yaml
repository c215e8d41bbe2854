# @package _global_
# pbpb5020.yaml has the units and meanings, and docs/hydro.md the sources.
defaults:
  - pbpb5020@collision
  - override /medium: hydro
  - _self_
collision:
  system: XeXe
  sqrt_s: 5.44
  A: 129
  sigma_nn: 68.4
  density: 0.1774
  skin: 0.59
  radius: 5.36
  beta2: 0.18
spectrum: pp
