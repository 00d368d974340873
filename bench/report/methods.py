"""The paragraph that says how the figures came about."""

from typing import Any

import pandas as pd

from bench.limits import in_bytes
from bench.report import words
from bench.report.document import Text

_SPELLED = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "pulp": "PuLP"}


def methods(meta: dict[str, Any], runs: pd.DataFrame) -> Text:
    def values(key: str, spell: Any = str) -> str:
        return words.listing(list(dict.fromkeys(spell(suite[key]) for suite in meta["suites"])), "or")

    machine, workers = meta["machine"], meta["workers"]
    versions = ", ".join(f"{_SPELLED.get(name, name)} {version}" for name, version in meta["versions"].items())
    commit = (
        " The config's repository was at commit "
        f"{meta['commit'][:12]}{' with changes' * meta['commit'].endswith('dirty')}."
        if meta["commit"]
        else ""
    )
    sharing = (
        "One worker ran at a time."
        if workers == 1
        else f"{workers} workers shared the machine, which can lengthen times; --jobs 1 gives clean ones."
    )
    if elsewhere := set(runs["machine"]) - {machine["id"]}:
        sharing = f"Some runs were made on {words.count(len(elsewhere), 'other machine')}."
    repeated = ""
    if any(suite["min_time"] for suite in meta["suites"]):
        repeated = f" Short calls were repeated for {values('min_time', '{:g} s'.format)}, and their median is given."
    if runs["repeat"].any():
        repeated += (
            f" Randomised solvers ran {values('repeats')} times on each instance, and those runs were averaged first."
        )
    return Text(
        f"We made {words.count(len(runs), 'run')} on "
        f"{words.count(runs['instance_id'].nunique(), 'distinct instance')}, "
        f"with seed {values('seed')}. Each had a limit of {values('time_limit', '{:g} s'.format)} and "
        f"{values('memory_limit', in_bytes)}. Optima and bounds come from the baseline {values('baseline')}, and every "
        "solution was checked in integer arithmetic. A time covers the solver's call alone, without imports or "
        f"compilation.{repeated} The machine was {machine['processor'] or 'of unknown make'} "
        f"({machine['system']}) with "
        f"{words.count(machine['cores'], 'core')} and {machine['memory_gb']} GB of memory. {sharing} "
        f"Software: {versions}.{commit}"
    )
