"""A run's arrays, and result.h5."""
