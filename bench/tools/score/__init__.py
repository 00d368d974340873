"""Turn a candidate solver into one number, for tools that tune and evolve heuristics."""
