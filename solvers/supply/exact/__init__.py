"""The baselines for `supply`, and the methods by which they bound and prove the optimum."""
