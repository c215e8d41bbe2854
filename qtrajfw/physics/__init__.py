"""The model on plain arrays: lattice, operators, states and temperature histories."""
