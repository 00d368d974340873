"""Climbing towards a worst case."""
