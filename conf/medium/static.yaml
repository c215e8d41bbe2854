name: static
T: 0.3         # GeV
duration: 5.0  # fm, counted from tau_med
