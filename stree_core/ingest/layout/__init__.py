"""Where a table lies among the rows of a text file or a sheet: its header and its footer."""
