"""From a trial's tables to its patients and their toxicities, with an account of every row."""
