"""Each kind of file that holds tables, as sheets of cells."""
