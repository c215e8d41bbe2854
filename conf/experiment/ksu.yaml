# @package _global_
# QTraj's KSU model, with the constants of its vacuum.
defaults:
  - override /order: ksu

mass: 4.7
alpha_s: 0.30675  # times C_F, 0.409
