"""From the survival of each path to R_AA, double ratios, v2 and v3, with their errors."""
