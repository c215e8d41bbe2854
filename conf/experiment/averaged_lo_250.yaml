# @package _global_
# The paper's figure 2, bottom: LO down to the lowest T at which it holds.
defaults:
  - averaged_nlo
  - override /order: lo
  - _self_
T_f: 0.25
