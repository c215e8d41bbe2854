# @package _global_
# The full equation at the best point of the shipped posterior.
defaults:
  - override /evolution: full
spectrum: pp
kappa: 5.1434
kappa_power: 1.7351
gamma: 0.29978
T_f: 0.19389
tau_med: 0.26571
medium:
  T_scale: 1.0076
