"""What it costs to name no format, on files of about 10 MB."""

import tempfile
from pathlib import Path

import numpy as np

import bench
from tests.speed.timing import at_most, ratio, timed

rng = np.random.default_rng(0)


def lines(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*(column.tolist() for column in columns)))


def amounts(count, high=10**6):
    return rng.integers(1, high, count)


def edges(count, vertices):
    """Distinct pairs of vertices, counted from 1, in a random order."""
    pairs = np.unique(np.sort(rng.integers(1, vertices + 1, (2 * count, 2))), axis=0)
    return rng.permutation(pairs[pairs[:, 0] != pairs[:, 1]])[:count].T


def samples():
    """Each format with a text."""
    n = 720_000
    yield "kp", f"{n} {10**11}\n" + lines(amounts(n), amounts(n))
    yield "kp", f"{n}\n{10**11}\n" + lines(amounts(n), amounts(n))
    yield "mkp", f"10\n{n}\n" + lines(amounts(10) + 10**10) + lines(amounts(n), amounts(n))
    n = 480_000
    yield "jooken", f"{n}\n" + lines(np.arange(n), amounts(n), amounts(n)) + f"{10**11}\n"
    rows = [amounts(n), amounts(n, 10**5), amounts(n, 10**7)]
    yield "ssfctp", f"{n}\n{10**6}\n" + lines(*np.transpose(rows))
    n = 1_450_000
    yield "bpplib", f"{n}\n{10**6}\n" + lines(amounts(n))
    yield "lengths", f"50\n{n}\n" + lines(amounts(n))
    n = 680_000
    yield "edge-list", f"100000 {n}\n" + lines(*edges(n, 100_000), amounts(n, 100))
    yield "edge-list", lines(*edges(850_000, 50_000))
    yield "coordinates", f"{n}\n" + lines(amounts(n), amounts(n))
    yield "table", "weight,profit,capacity\n1,1,1000\n" + lines(amounts(n), amounts(n), separator=",")
    half = np.triu(amounts((1430, 1430), 10**4), 1)
    yield "matrix", lines(*(half + half.T))
    steps = np.dstack([rng.permuted(np.tile(np.arange(100), (15_000, 1)), axis=1), amounts((15_000, 100), 1000)])
    yield "jobshop", "15000 100\n" + lines(*steps.reshape(15_000, -1).T)
    covering = (" ".join(map(str, 1 + rng.choice(10_000, 2000, replace=False))) for _ in range(1000))
    yield "orlib", "1000 10000\n" + lines(*amounts((10, 1000), 100)) + "".join(f"2000\n{row}\n" for row in covering)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "sample")
        for format, text in samples():
            file.write_text(text)
            unnamed, named = timed(lambda: bench.read(file)), timed(lambda format=format: bench.read(file, format))
            work = f"reading {len(text) / 1e6:.1f} MB of `{format}` with no format named, over naming it"
            yield at_most(work, ratio(unnamed, named, rounds=5), 1.5)
