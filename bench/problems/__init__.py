"""The problems: their instances, and the checkers that give a solution its value."""

from bench.errors import unknown
from bench.problems.banknote import Banknote
from bench.problems.instance import Instance
from bench.problems.mkp import Mkp
from bench.problems.supply import Supply

__all__ = ["Banknote", "Mkp", "Supply"]

PROBLEMS: dict[str, type[Instance]] = {kind.problem: kind for kind in (Mkp, Supply, Banknote)}


def problem_named(name: object) -> type[Instance]:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]
