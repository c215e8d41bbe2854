"""The way over from QTraj. See docs/qtraj.md."""
