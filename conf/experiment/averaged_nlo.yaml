# @package _global_
# The paper's figures 2 and 3: NLO without jumps, on each centrality's mean temperature.
medium:
  average: true
kappa: central
gamma: -2.6
