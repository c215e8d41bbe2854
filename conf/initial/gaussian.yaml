name: gaussian
width: 0.2      # in Bohr radii
color: singlet  # or octet
