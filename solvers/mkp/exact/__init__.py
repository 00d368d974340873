"""The baselines for `mkp`, and the methods by which they bound and prove the optimum."""
