"""Integer programs for floating-point solvers, and how far their word is taken."""
