"""Figures, drawn from the same rows that the CSV files hold."""
