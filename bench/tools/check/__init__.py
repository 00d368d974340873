"""`bench check`: trying a plugin on small instances before a long run."""
