name: pdg
