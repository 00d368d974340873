"""Published values, from tables as people keep them, and the instances that they belong to."""
