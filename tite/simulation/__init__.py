"""Simulated trials: the compiled kernel and its summaries."""
