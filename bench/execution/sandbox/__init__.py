"""Child processes, and the hard limits on them."""
