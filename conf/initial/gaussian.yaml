name: gaussian
width: 0.2      # [a0] of the Gaussian, in Bohr radii
color: singlet  # of the start: singlet or octet
