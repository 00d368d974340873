"""Solvers and baselines for `mkp`."""

from . import baselines, greedy

__all__ = ["baselines", "greedy"]
