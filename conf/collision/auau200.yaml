# pbpb5020.yaml has the units and meanings.
defaults:
  - pbpb5020
  - _self_
system: AuAu
sqrt_s: 0.2
A: 197
sigma_nn: 42.0
skin: 0.535
