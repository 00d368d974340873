"""Fitting a family in k to a worst case."""
