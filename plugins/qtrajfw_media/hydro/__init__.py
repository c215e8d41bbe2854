"""Boost-invariant viscous hydrodynamics. See docs/hydro.md."""
