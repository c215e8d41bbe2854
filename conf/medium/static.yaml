name: static
T: 0.3         # [GeV] the temperature
duration: 5.0  # [fm] counted from tau_med
