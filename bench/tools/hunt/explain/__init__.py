"""Explains a search's worst instance, by a readable case, a family in k, or a mean over seeds."""
