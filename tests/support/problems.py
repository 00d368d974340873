"""The built-in problems by name."""

from bench.problems import Banknote, Mkp, Supply

PROBLEMS = {problem.problem: problem for problem in (Mkp, Supply, Banknote)}
