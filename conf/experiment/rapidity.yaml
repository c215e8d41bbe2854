# @package _global_
# R_AA against rapidity, over the acceptance of ALICE, ATLAS and CMS.
sampling:
  y_max: 4.0
bins:
  y: [0, 0.4, 0.8, 1.2, 1.6, 2.0, 2.4, 2.8, 3.2, 3.6, 4.0]
