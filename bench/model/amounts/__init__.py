"""Scaling the user's decimal numbers to exact integers, and converting results back to the user's units."""
