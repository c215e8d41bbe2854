"""A run's result, and the files that are made from it."""
