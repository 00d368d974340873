"""Solvers and baselines for `supply`."""

from . import baselines, greedy

__all__ = ["baselines", "greedy"]
