"""The benchmarks behind `make speed`. Each yields rows of the work, the result, the target and whether it is met."""

import importlib
import sys
import warnings

BENCHMARKS = [
    "solvers",
    "classics",
    "peer",
    "framework",
    "start",
    "reading",
    "anytime",
    "unattended",
    "hunts",
    "proofs",
    "scores",
    "published",
    "enumerated",
]


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    warnings.filterwarnings("ignore", ".*rounded")
    missed = 0
    for name in names or BENCHMARKS:
        print(f"\n## {name}\n\n| Work | Measured | Target | |\n| --- | --- | --- | --- |")
        for work, measured, target, met in importlib.import_module(f"tests.speed.{name}").rows():
            print(
                f"| {work} | {measured} | {target} | {'' if met is None else 'met' if met else 'MISSED'} |", flush=True
            )
            missed += met is not None and not met
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
