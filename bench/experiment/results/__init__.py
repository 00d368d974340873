"""Stored outcomes as tables of runs."""
