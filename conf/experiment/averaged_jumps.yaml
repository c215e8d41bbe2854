# @package _global_
# The paper's figure 3: with jumps.
defaults:
  - averaged_nlo
  - override /evolution: jumps
