"""The space of instances: how an instance is encoded as a list of numbers, drawn at random, and changed."""
