name: full
target_error: null # add paths until the 1S, 2S and 3S R_AA have this error at every point
tolerance: 0.02    # relative: the error that each path may have
directions: 40     # of the model to start from
refinements: 2     # how often it may train a finer model, before it warns
kappa_range: null  # one model serves all kappa / T^3 in [low, high]; sweeps and fits set it
gamma_range: null  # the same for gamma / T^3
cache: true        # keep trained models in the user's cache folder
cache_gb: 2.0      # [GB] the limit of that cache
