# @package _global_
# The full equation at the best point of the shipped posterior.
defaults:
  - override /evolution: full
spectrum: pp
kappa: 4.9881
kappa_power: 1.5358
gamma: 0.30548
T_f: 0.19457
tau_med: 0.28568
medium:
  T_scale: 1.0101
