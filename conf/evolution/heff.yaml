name: heff
