"""From patients and a rule to the trial's course and crossings. Nothing here knows a column."""
