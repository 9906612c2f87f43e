"""Open a table of any format as rows of cells: a file for each format."""
