name: coulomb
state: 1S  # the start: 1S, 2S, 3S, 1P or 2P
