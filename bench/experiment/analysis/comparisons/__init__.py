"""Solvers set against each other, and one set of runs against another."""
