"""What the framework itself costs."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import psutil

import bench
from bench.formats.jsonfile import dumps
from tests.speed.timing import at_least, at_most, busy_solver, command, draw, ratio, timed
from tests.support.inputs import UNTRACED
from tests.support.running import BENCH, CASES, write


def tiny(count):
    """Five runs on each instance."""
    solvers = ["gi", "tgi", "max-gi", "max-tgi"]
    keys = 'problem = "mkp"\nfamily = "pisinger"\n'
    keys += f"params = {{ n = [6, 9], m = 2 }}\ncount = {count // 10}\nsolvers = {solvers}"
    return f'baseline = "bound"\n[[suite]]\n{keys}'


PLUGIN = """
import bench
from bench.solvers.makespan import lpt

calls = []

@bench.solver("makespan")
def plain(instance):
    return lpt(instance)

@bench.solver("makespan")
def stateful(instance):
    calls.append(1)
    return lpt(instance)
"""


def cost_of_a_run(folder, solver, count):
    """The milliseconds that one more instance adds to the whole command, with its draw and one call."""
    write(folder / "costs.py", PLUGIN)

    def seconds(instances):
        suite = f'problem = "makespan"\nfamily = "uniform"\nparams = {{ n = 8 }}\ncount = {instances}'
        config = f'plugins = ["costs.py"]\nbaseline = "none"\n[[suite]]\n{suite}\nsolvers = ["{solver}"]'
        options = "--out", folder / "costs", "--fresh", "--no-report", "--jobs", 1
        return command(*BENCH, "run", write(folder / "costs.toml", config), *options)()

    return 1000 * (seconds(count + 10) - seconds(10)) / count


def seconds_of_a_program(folder, *, is_traced):
    """The median time of a call that only starts `true`."""
    source = "import bench, subprocess\n@bench.solver('mkp')\ndef starts(instance):\n"
    source += "    subprocess.run('/bin/true')\n    return [-1] * instance.size\n"
    plugin = write(folder / "starts.py", source + ("" if is_traced else UNTRACED))
    suite = {"problem": "mkp", "family": "pisinger", "count": 300, "solvers": ["starts"]}
    config = {"plugins": [plugin], "baseline": "none", "suite": [suite]}
    return bench.run(config, folder / "starts", jobs=1, fresh=True, report=False).runs["seconds"].median()


def peak_while_running(config, out):
    """The main process's resident size, up to the moment when the report starts."""
    with (out.parent / "log").open("w+") as log:
        process = psutil.Popen(
            [*BENCH, "run", config, "--out", out, "--no-report"], stdout=subprocess.DEVNULL, stderr=log
        )
        peak = 0
        while (
            process.poll() is None
            and (size := process.memory_info().rss)
            and "Writing" not in Path(log.name).read_text()
        ):
            peak = max(peak, size)
            time.sleep(0.02)
        assert process.wait() == 0
    return peak


def peak_for_many_families(folder, count):
    """The largest resident size of any process of a run with its page, on folders of one tiny file each."""
    for number in range(count):
        instance = {"problem": "mkp", "capacities": [number + 5], "weights": [3, 4, 300], "profits": [4, 5, 301]}
        write(folder / "families" / f"family-{number}" / "one.json", dumps(instance))
    config = write(folder / "families.toml", '[[suite]]\nproblem = "mkp"\nfiles = "families/*/*.json"')
    process = subprocess.Popen([*BENCH, "run", config, "--out", folder / "many"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def reading(folder):
    texts = {
        "JSON": dumps,
        "mkp text": lambda i: (
            f"1\n{i.size}\n{i.capacities[0]}\n" + "".join(f"{w} {p}\n" for w, p in zip(i.weights, i.profits))
        ),
        "CSV": lambda i: (
            f"weight,profit,capacity\n,,{i.capacities[0]}\n"
            + "".join(f"{w},{p},\n" for w, p in zip(i.weights, i.profits))
        ),
    }
    for name, text in texts.items():
        files = [write(folder / f"{name}-{n}", text(draw("mkp", "pisinger", n=n, m=1))) for n in (10**6, 10**5)]
        readers, peaks = [timed(lambda file=file: bench.read(file)) for file in files], []
        for reader in readers:
            tracemalloc.start()
            reader()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        times, memory = ratio(*readers, rounds=3), peaks[0] / peaks[1]
        yield (
            f"reading {name}, 10^6 over 10^5 items",
            f"{times:.3g} times the time, {memory:.3g} the memory",
            "about 10",
            max(times, memory) <= 13,
        )


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        configs = {count: write(folder / f"{count}.toml", tiny(count)) for count in (1000, 10_000, 20_000, 100_000)}

        def run(config, *flags):
            return command(*BENCH, "run", config, "--out", folder / config.stem, "--fresh", "--no-report", *flags)

        run(configs[1000])()
        yield at_most("20,000 tiny runs, the whole command", 1000 * run(configs[20_000])() / 20_000, 1, "ms a run")

        built_in = cost_of_a_run(folder, "lpt", 3000)
        plain, stateful = cost_of_a_run(folder, "plain", 3000), cost_of_a_run(folder, "stateful", 600)
        yield at_most("a tiny run of a plugin, over one of a built-in solver", plain / built_in, 1.5)
        yield "The same for a plugin that keeps state", f"{stateful / built_in:.3g} times, {stateful:.3g} ms", "", None

        traced, untraced = (seconds_of_a_program(folder, is_traced=flag) for flag in (True, False))
        yield "tracing a program that does nothing", f"{1000 * (traced - untraced):.2g} ms more", "", None

        write(folder / "busy.py", busy_solver(0.05))
        suite = '[[suite]]\nproblem = "mkp"\nfamily = "pisinger"\nsolvers = ["busy"]'
        for calls in (200, 1200):
            busy = write(folder / "busy.toml", f'baseline = "bound"\nplugins = ["busy.py"]\n{suite}\ncount = {calls}')
            work = f"{calls:,} calls of 50 ms, the whole command, one worker over two"
            gain = run(busy, "--jobs", 1)() / run(busy, "--jobs", 2)()
            yield at_least(work, gain, 1.8) if calls > 1000 else (work, f"{gain:.3g} times", "", None)

        small, large = (peak_while_running(configs[count], folder / str(count)) for count in (10_000, 100_000))
        yield at_most("the main process's memory, 100,000 over 10,000 rows", large / small, 2)
        reports = [command(*BENCH, "report", folder / str(count)) for count in (100_000, 1000)]
        yield at_most("a report, 100,000 over 1,000 runs", ratio(*reports, rounds=3), 3)
        yield at_most("the page for 100,000 runs", (folder / "100000" / "report.html").stat().st_size / 1e6, 5, "MB")
        yield at_most("a run with its page on 300 families", peak_for_many_families(folder, 300) / 1e6, 500, "MB")

        seaborn = command(sys.executable, "-c", "import seaborn")
        for case in ("mkp-half-tight", "supply-two-tight", "banknote-plus-one"):
            yield at_most(
                f"`bench solve`, {case.partition('-')[0]}, over importing seaborn",
                ratio(command(*BENCH, "solve", CASES / f"{case}.json"), seaborn, 3),
                1.5,
            )
        yield from reading(folder)
