"""Keeping calls in one process independent: seeding their randomness, and undoing or detecting what they change."""
