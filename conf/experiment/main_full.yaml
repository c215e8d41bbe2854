# @package _global_
# The paper's figures 4 and 5, with jumps on every path.
defaults:
  - main
  - override /evolution: full
