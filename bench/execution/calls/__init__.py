"""One call of a solver or a baseline in this process: its clock, its trace and its outcome."""
