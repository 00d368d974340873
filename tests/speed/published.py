"""Times the baselines on published instances, on one core each, without telling them the published optima."""

import os
import re
import tempfile
from pathlib import Path

import pandas as pd

import bench

FOLDERS = {
    "mkp": ["mkp-small", "mkp-fk1", "mkp-fk3", "mkp-fk4", "kp-jooken", "kp-plain", "kp-pisinger"],
    "supply": ["ssfctp", "fctp"],
    "banknote": ["setcover"],
    "binpacking": ["binpacking"],
}
LIMITS = {"auto": 10, "bound": 10, "cbc": 10, "highs": 3}
# The sets, how many of their optima `auto` is to prove, and how wide it may leave the others.
TARGETS = [
    (["mkp-small", "mkp-fk1"], 101, 0.0005),
    (["mkp-fk3"], 23, 0.001),
    (["mkp-fk4"], 22, 0.001),
    (["kp-jooken"], 20, 0.001),
    (["kp-plain", "kp-pisinger", "ssfctp"], 547, 0),
    (["fctp"], 6, 0),
    (["binpacking"], 15, 0.05),
]


def rows():
    if not os.environ.get("BENCH_DATA"):
        yield "published instances", "skipped: BENCH_DATA is not set", "", None
        return
    data = Path(os.environ["BENCH_DATA"])
    for baseline, limit in LIMITS.items():
        runs = measure(data, baseline, limit)
        for folder, group in runs.groupby("family", sort=False):
            yield f"`{baseline}`, {folder}", describe(group), "", None
        for folders, proven, width in TARGETS if baseline == "auto" else ():
            group = runs[runs.family.isin(folders)]
            met = group.proven.sum() >= proven and group.width[~group.proven].le(width).all()
            yield f"`auto`, {' and '.join(folders)}", describe(group), f"{proven} proven, within {width:.2%}", met
        wrong, faults = runs[runs.excluded].instance.tolist(), int(runs.status.isin(["error", "invalid"]).sum())
        yield (
            f"`{baseline}`, all {len(runs)}",
            f"{len(wrong)} optima excluded{f' {wrong}' * bool(wrong)}, {faults} faults",
            "none",
            not wrong and not faults,
        )


def without_optima(folder, copies):
    """Copy the folder, replacing the optima that Pisinger's files contain by the placeholder 0."""
    (copies / folder.name).mkdir()
    for file in folder.iterdir():
        (copies / folder.name / file.name).write_bytes(re.sub(rb"(?m)^z \d+", b"z 0", file.read_bytes()))
    return copies / folder.name


def measure(data, baseline, limit):
    with tempfile.TemporaryDirectory() as copies, tempfile.TemporaryDirectory() as out:
        suites = [
            {"problem": problem, "files": str(without_optima(data / folder, Path(copies))), "solvers": []}
            for problem, folders in FOLDERS.items()
            for folder in folders
        ]
        runs = bench.run({"baseline": baseline, "time_limit": limit, "suite": suites}, out, report=False).runs
    tables = [pd.read_csv(data / name / "optima.csv", dtype=str).assign(family=name) for name in runs.family.unique()]
    optima = pd.concat(tables).fillna("")
    optima["instance"] = (optima.file + "#" + optima.instance).str.rstrip("#")
    runs = runs.merge(optima, on=["family", "instance"], validate="1:1", how="left")
    published, lower, upper = (runs[name].astype(float) for name in ("optimum", "opt_lower", "opt_upper"))
    # A figure counts to its last digit, and the costs of ssfctp are rounded in the eleventh decimal.
    slack = runs.optimum.map(lambda text: 0.5 * 10.0 ** -len(text.partition(".")[2])) + 2e-6 * (runs.note != "")
    excluded = (runs.proven == "true") & ((published < lower - slack) | (published > upper + slack))
    return runs.assign(excluded=excluded, proven=runs.proof != "", width=1 - lower / upper)


def describe(runs):
    widest = f", widest {runs.width.max():.3%}" if not runs.proven.all() else ""
    return f"{runs.proven.sum()} of {len(runs)} proven{widest}, mean {runs.seconds.mean():.2f} s"
