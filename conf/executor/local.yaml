name: local
workers: null  # null: all allotted cores
