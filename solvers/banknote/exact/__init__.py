"""The baselines for `banknote`, and the methods by which they bound and prove the optimum."""
