"""Exact methods for bin packing."""
