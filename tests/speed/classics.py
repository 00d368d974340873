"""Measures how the CPU time of the classics' solvers and of the Gantt chart grows with the size."""

import io
import tempfile
from pathlib import Path

import numpy as np

import bench
from bench.classics.maxcut import MaxCut
from bench.report.figures.pictures import picture
from bench.solvers import jobshop, maxcut, setcover
from tests.speed.timing import at_least, at_most, cpu_timed, draw, peak, ratio


def calling(solver, instance):
    return cpu_timed(lambda: solver(instance))


def sparse_graph(vertices):
    rng = np.random.default_rng(0)
    return MaxCut(vertices, rng.integers(vertices, size=(5 * vertices, 2)), rng.integers(1, 101, 5 * vertices))


def gantt_chart(instance):
    (chart,) = picture("chart", instance, {"own": jobshop.shortest_first(instance)})
    return lambda: chart.draw().savefig(io.BytesIO())


def orlib_text(sets, elements, sets_of_an_element):
    rng = np.random.default_rng(0)
    rows = [[elements, sets], rng.integers(1, 101, sets)]
    rows += [[sets_of_an_element, *1 + rng.choice(sets, sets_of_an_element, replace=False)] for _ in range(elements)]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def rows():
    shops = [draw("jobshop", "uniform", jobs=jobs, machines=20) for jobs in (1000, 100)]
    for solver in (jobshop.shortest_first, jobshop.most_work_remaining):
        times = ratio(*(calling(solver, shop) for shop in shops))
        yield at_most(f"`{solver.__name__.replace('_', '-')}`, 1,000 over 100 jobs", times, 20)
    charts = list(map(gantt_chart, shops))
    yield at_most("A Gantt chart, time at 1,000 over 100 jobs", ratio(*map(cpu_timed, charts)), 4)
    yield at_most("A Gantt chart, memory at 1,000 over 100 jobs", peak(charts[0]) / peak(charts[1]), 10)

    times = ratio(*(calling(maxcut.one_flip, sparse_graph(vertices)) for vertices in (10**5, 10**4)))
    yield at_most("`one-flip`, 10^5 over 10^4 vertices", times, 18)

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "sets.txt")).write_text(orlib_text(10_000, 2000, 170))
        sets = bench.read(file, "orlib")
        used = peak(lambda: bench.solve(bench.read(file, "orlib"), "greedy"))
    times = ratio(calling(setcover.greedy_readable, sets), calling(setcover.greedy, sets), 3)
    yield at_least("Set cover's `greedy` as printed over ours, on a file of 1.7 MB", times, 10)
    yield at_most("The memory for reading and solving that, over its table's", used / sets.covers.nbytes, 1.5)
