"""The registry of solvers, baselines, families, readers and claims: declaring them, and finding them by name."""
