"""A study file, the jobs it expands into and the tables they make."""
