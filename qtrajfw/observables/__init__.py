"""From the survival of each path to R_AA, double ratios and v2, with their errors."""
