# @package _global_
# The full equation at the best point of the shipped posterior.
defaults:
  - override /evolution: full
spectrum: pp
kappa: 4.9304
kappa_power: 1.5808
gamma: 0.2999
T_f: 0.19409
tau_med: 0.29387
medium:
  T_scale: 1.0072
