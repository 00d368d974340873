"""What a problem is: its fields, kinds of solution and guarantees, and the registry of everything that has a name."""
