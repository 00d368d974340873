"""Make one call of a solver or a baseline in this process, and time, record and judge its outcome."""
