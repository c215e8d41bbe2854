# @package _global_
# All that this package adds, in one run.
defaults:
  - override /medium: gubser
  - override /order: screened
kappa: power_law
gamma: -1.0
