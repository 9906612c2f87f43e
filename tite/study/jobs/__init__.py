"""From a study's grid to units and packs, and the jobs that make them."""
