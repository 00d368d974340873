"""Searching the instances of a problem: drawing them, climbing towards a worst case, and shrinking it."""
