"""`bench hunt`: searches for a solver's worst instance, then simplifies, explains and saves it."""
