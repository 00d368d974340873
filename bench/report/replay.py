"""The command line that replays a run."""

import shlex
from collections.abc import Iterable

from bench.limits import Limits


def replay_command(
    file: str,
    labels: Iterable[str],
    *,
    role: str = "solver",
    seed: int | None,
    time_limit: float,
    plugins: Iterable[str],
    debug: bool = False,
    options: Iterable[str] = (),
) -> str:
    """Return the `bench solve` command that runs the solvers with these labels on the instance in `file`.

    >>> replay_command("my case.json", ["gi"], seed=3, time_limit=10, plugins=["mine.py"])
    "bench solve 'my case.json' --solver gi --seed 3 --plugin mine.py"
    """
    words = ["bench", "solve", f"./{file}" if file.startswith("-") else file, *options]
    for label in labels:
        words += [f"--{role}", label]
    if seed is not None:
        words += ["--seed", str(seed)]
    if time_limit != Limits.seconds:
        words += ["--time-limit", f"{time_limit:.10g}"]
    for plugin in plugins:
        words += ["--plugin", plugin]
    return shlex.join([*words, "--debug"] if debug else words)
