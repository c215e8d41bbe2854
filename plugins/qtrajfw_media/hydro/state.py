"""The layout of a state: an array [x, quantity, y], with `GHOSTS` more cells on each side."""

# tau T^{tau mu}, the shear, the flow, e^(1/4) and p / e
ENERGY, MX, MY, XX, XY, YY, UX, UY, Q, RATIO = range(10)
QUANTITIES = 10
GHOSTS = 2
