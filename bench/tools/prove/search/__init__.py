"""Explore all paths of a solver, and find the instances on which it does worst."""
