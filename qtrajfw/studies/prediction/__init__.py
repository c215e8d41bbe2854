"""A run's tables and figures, with the bands of a posterior. See docs/predictions.md."""
