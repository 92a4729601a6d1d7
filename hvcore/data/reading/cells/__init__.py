"""Stage 2: from bytes to a table of cells. Each file format has a module, and `formats` picks one."""
