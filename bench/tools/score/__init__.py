"""Turning a candidate into one number, for tools that tune and evolve heuristics."""
