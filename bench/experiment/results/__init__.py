"""Read the outcomes in a store as tables of runs."""
