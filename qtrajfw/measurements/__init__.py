"""Published and users' own measurements, and the comparison with them."""
