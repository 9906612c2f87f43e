"""From the jobs' sums to a study's result tables."""
