"""The report's figures, which are drawn from tables of runs or from the solutions of one instance."""
