"""Solvers and baselines for `banknote`."""

from . import baselines, sweep

__all__ = ["baselines", "sweep"]
