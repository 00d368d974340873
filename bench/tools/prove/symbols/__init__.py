"""Running ordinary Python on unknown numbers, one path at a time."""
