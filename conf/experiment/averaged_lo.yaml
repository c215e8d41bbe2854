# @package _global_
# The paper's figure 2, top: LO at the same T_f as NLO.
defaults:
  - averaged_nlo
  - override /order: lo
