"""Single plots, and how all figures look."""
