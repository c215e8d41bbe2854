# pbpb5020.yaml has the units and meanings.
defaults:
  - pbpb5020
  - _self_
sqrt_s: 2.76
sigma_nn: 62.0
