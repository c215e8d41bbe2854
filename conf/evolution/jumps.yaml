name: jumps
trajectories: null  # for each path; null follows the propagator and the number of paths
target_error: null  # go on until the 1S, 2S and 3S R_AA have this error at every point
timeline_trajectories: null  # plain trajectories, for one history's singlet share and mean l
