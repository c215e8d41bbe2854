# @package _global_
# pbpb5020.yaml has the units and meanings, and docs/hydro.md the sources.
defaults:
  - pbpb5020@collision
  - override /medium: hydro
  - _self_
collision:
  system: NeNe
  sqrt_s: 5.36
  A: 20
  sigma_nn: 68.0
  density: 0.1651
  skin: 0.4982
  radius: 2.7243
  beta2: 0.4899
  beta3: 0.216
  beta4: 0.3055
spectrum: pp
