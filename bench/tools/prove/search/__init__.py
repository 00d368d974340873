"""The search through all paths of a solver, for the instances on which it does worst."""
