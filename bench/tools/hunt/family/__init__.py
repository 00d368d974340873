"""Generalises a worst case to a family in k: an instance whose numbers are polynomials in a parameter k."""
