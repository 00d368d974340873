"""Part of `make lint`: report each place where the framework's code names a built-in problem.

import-linter sees only imports. This also finds a problem's name in a string, and its class in an identifier.
Docstrings and comments may give examples.
"""

import ast
import re
import sys
from pathlib import Path

from bench.model.known import known_problems

ROOT = Path(__file__).parents[1]
NOT_THE_FRAMEWORK = ("problems", "classics")
# Tables of published job shop values have headings such as "Best makespan", where the word means the objective.
ORDINARY_WORDS = {ROOT / "bench/formats/optima/columns.py": "makespan"}


def mentions(source, problems):
    """Yield the line and the text of each identifier or string in the source that names one of the problems."""
    words = "|".join(word for name, problem in problems.items() for word in (name, problem.__name__))
    pattern = re.compile(rf"(?<![A-Za-z])({words})(?![a-z])")
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        for field in ("id", "attr", "name", "module", "arg", "value"):
            text = getattr(node, field, None)
            if isinstance(text, str) and node not in docstrings and pattern.search(text):
                yield node.lineno, text


def _without(name):
    return {own: problem for own, problem in known_problems().items() if own != name}


def main():
    files = [file for file in sorted(ROOT.glob("bench/**/*.py")) if file.parent.name not in NOT_THE_FRAMEWORK]
    found = [
        f"{file.relative_to(ROOT)}:{line}: the framework names a problem: {text!r}"
        for file in files
        for line, text in mentions(file.read_text("utf-8"), _without(ORDINARY_WORDS.get(file)))
    ]
    print("\n".join(found) or f"None of the framework's {len(files)} modules names a problem.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
