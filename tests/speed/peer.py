"""Compares our heuristics with Martello and Toth's MTHM, which needs NumPy 1 and so runs in .venv-peer."""

import csv
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

import bench
from tests.support.running import ROOT

PEER = """
import json, statistics, sys, time
from mknapsack import solve_multiple_knapsack

answers = []
for profits, weights, capacities in json.load(sys.stdin):
    times = []
    try:
        for _ in range(5):
            started = time.perf_counter()
            place = solve_multiple_knapsack(profits, weights, capacities, method="mthm")
            times.append(time.perf_counter() - started)
        answers.append([[int(knapsack) - 1 for knapsack in place], statistics.median(times)])
    except Exception:  # it refuses an item that fits nowhere, and the like
        answers.append(None)
json.dump(answers, sys.stdout)
"""


def peer_python():
    python = ROOT / ".venv-peer" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "mknapsack", "numpy<2"], check=True)
    return python


def trimmed(instance):
    """Remove the items and knapsacks that MTHM's input checks refuse, and sort the capacities."""
    fits = instance.weights <= instance.capacities.max()
    capacities = sorted(instance.capacities[instance.capacities >= instance.weights.min()].tolist())
    return type(instance)(capacities, instance.weights[fits], instance.profits[fits])


def rows():
    if not os.environ.get("BENCH_DATA"):
        yield "the peer", "skipped: BENCH_DATA is not set", "", None
        return
    for folder in (Path(os.environ["BENCH_DATA"], name) for name in ("mkp-small", "mkp-fk1", "mkp-fk4")):
        table = csv.DictReader((folder / "optima.csv").read_text().splitlines())
        cases = [(trimmed(bench.read(folder / row["file"])), int(row["optimum"])) for row in table]
        request = json.dumps([[i.profits.tolist(), i.weights.tolist(), i.capacities.tolist()] for i, _ in cases])
        answers = json.loads(
            subprocess.run(
                [peer_python(), "-c", PEER], input=request, capture_output=True, text=True, check=True
            ).stdout
        )
        shared = [(*case, *answer) for case, answer in zip(cases, answers) if answer]
        their_ratio = statistics.mean(instance.value(place) / optimum for instance, optimum, place, _ in shared)
        their_time = statistics.mean(seconds for *_, seconds in shared)
        for name, factor in [("max-gi", 1)] * (folder.name != "mkp-small") + [("local-search:effort=1", 3)]:
            results = [[bench.solve(instance, name) for _ in range(5)] for instance, *_ in shared]
            our_ratio = statistics.mean(own[0].value / case[1] for own, case in zip(results, shared))
            times = statistics.mean(statistics.median(result.seconds for result in own) for own in results) / their_time
            measured = f"{our_ratio:.4f} against {their_ratio:.4f}, in {times:.2f} of its time"
            yield (
                f"`{name}`, {len(shared)} of {folder.name}",
                measured,
                f"better, within {factor}",
                our_ratio > their_ratio and times <= factor,
            )
