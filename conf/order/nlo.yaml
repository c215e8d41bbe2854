name: nlo
