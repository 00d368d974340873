"""`bench check`: tests a plugin on small instances before a long run."""
