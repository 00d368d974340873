"""Statistical comparisons: of solvers within one experiment, and of one experiment with another."""
