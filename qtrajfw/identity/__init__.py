"""Decides whether stored work is still good: by its settings, its inputs' content and its code."""
