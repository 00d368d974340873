"""Reading published values from tables as people keep them, and matching those values to instances."""
