name: dask
address: null  # of a running scheduler; null starts a local cluster
workers: null  # of that local cluster; null: all allotted cores, or one for each GPU in use
