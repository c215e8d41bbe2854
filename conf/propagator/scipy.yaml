name: scipy
