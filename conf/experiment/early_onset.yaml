# @package _global_
# The paper's figures 7 and 8: the medium acts from its first moment.
kappa: central
gamma: -1.75
tau_med: 0.25
