"""Instances as drafts, and the ways to draw and to change one."""
