"""The section on failed runs, each with its traceback, the end of its output, and the command that replays it."""

from collections.abc import Iterator

import pandas as pd

from bench.experiment.results.loaded import StoredResults
from bench.experiment.store.reader import Store
from bench.report.document import words
from bench.report.document.blocks import Preformatted, Section, Text
from bench.report.parts.cases import replay


def section(failed: pd.DataFrame, results: StoredResults, store: Store) -> Iterator[Section]:
    """Yield the section for the rows of `failed_rows`, or nothing if no run failed."""
    cases: list[Section] = []
    for row in failed.to_dict("records"):
        traceback, output = store.traceback_and_output(results.key_of(row))
        blocks: list[Text | Preformatted] = [Text(f"On {row['instance']}: {row['message']}")]
        blocks += [Preformatted(traceback)] if traceback else []
        blocks += [Text("The end of its output:"), Preformatted(output.expandtabs())] if output else []
        blocks.append(Text("To replay this run:"))
        blocks.append(replay(row, row["file"], results, debug=row["status"] in ("error", "invalid")))
        title = f"{row['solver']} ({row['problem']}): {row['status']} in {words.count(row['alike'], 'run')}"
        cases.append(Section(title, blocks, folded=bool(cases)))
    if cases:
        yield Section(
            "Failed runs",
            [
                Text("For each distinct failure of a solver, this is the smallest instance on which it occurred."),
                *cases,
            ],
        )
