name: table
path: ???  # a table of branching ratios and cross sections
