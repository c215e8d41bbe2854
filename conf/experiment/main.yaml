# @package _global_
# The paper's figures 4 to 6: sampled paths, no jumps.
kappa: central
gamma: -2.6
T_f: 0.19
tau_med: 0.6
