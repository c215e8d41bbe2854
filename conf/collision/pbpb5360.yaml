# @package _global_
# pbpb5020.yaml has the units and meanings, and docs/hydro.md the sources.
defaults:
  - pbpb5020@collision
  - override /medium: hydro
  - _self_
collision:
  sqrt_s: 5.36
  sigma_nn: 68.0
spectrum: pp
