"""A posterior for kappa, gamma and the nuisances. See docs/inference.md."""
