name: local
workers: null  # processes; null: all allotted cores
