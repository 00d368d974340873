"""Proofs of a worst ratio for every instance up to a size, by running the solver on symbols."""
