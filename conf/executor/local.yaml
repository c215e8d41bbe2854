name: local
workers: null  # processes; null: all allotted cores, or one for each GPU in use
