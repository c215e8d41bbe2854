"""`python -m qtrajfw.tools`: all that is not a single run."""
