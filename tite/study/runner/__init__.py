"""Running Snakemake: its internals, the stamps, and users' own files."""
