"""The tools that examine a solver: hunt, prove, score, check and claims."""
