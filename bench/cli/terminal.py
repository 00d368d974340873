"""Print to the terminal. Results go to standard output, and progress, notices and errors to standard error.

Text from users is never interpreted as markup or as control characters, and secrets in it are masked.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from bench.report.document.blocks import Table, Text, Tone, printable
from bench.secrets import masked

_STYLES: dict[Tone, str] = {"": "", "good": "green", "bad": "bold red", "note": "yellow", "faint": "dim"}


class _PipeSafeStream:
    """A stream that discards its output once the other end of its pipe is closed. It can also mask secrets."""

    def __init__(self, stream: TextIO, *, masks_secrets: bool = False) -> None:
        self._stream, self._masks_secrets = stream, masks_secrets

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._ignoring_broken_pipe():
            self._stream.write(masked(text) if self._masks_secrets else text)
        return len(text)

    def flush(self) -> None:
        with self._ignoring_broken_pipe():
            self._stream.flush()

    @contextmanager
    def _ignoring_broken_pipe(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Wrap the standard streams, so that a command ends with its own exit code if `head`, say, closes its pipe."""
    # Plugins print to standard error while they load, and may print secrets.
    output, errors = _PipeSafeStream(sys.stdout), _PipeSafeStream(sys.stderr, masks_secrets=True)
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            yield
        finally:
            output.flush()
            errors.flush()


def say(message: str) -> None:
    """Print a notice, a warning or an error to standard error."""
    print(printable(masked(message)), file=sys.stderr, flush=True)


def show(*blocks: Table | Text | str) -> None:
    """Print tables and paragraphs to standard output."""
    from rich import box, table, text
    from rich.console import Console

    def literal(words: str, style: str = "") -> text.Text:
        return text.Text(printable(masked(words)), style)

    def grid_of(part: Table) -> table.Table:
        grid = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        titles = [title * (place == 0) for title, width in part.column_groups for place in range(width)]
        for place, (column, is_numeric) in enumerate(zip(part.columns, part.numeric_columns())):
            heading = text.Text("\n").join(map(literal, [titles[place], column] if any(titles) else [column]))
            grid.add_column(heading, justify="right" if is_numeric else "left", overflow="fold")
        for row in part.rows:
            grid.add_row(*(literal(cell.text, "bold" if cell.bold else _STYLES[cell.tone]) for cell in row))
        return grid

    # Into a file or a pipe, a row stays on one line.
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    for block in blocks:
        if isinstance(block, str):
            console.print(literal(block), soft_wrap=True)
        elif isinstance(block, Text):
            console.print(literal(block.text, _STYLES[block.tone]), soft_wrap=True)
        else:
            if block.caption:
                console.print(literal(block.caption, "" if block.totals else "bold"))
            for part in block.in_parts(console.width):
                console.print(grid_of(part))
                console.print()


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float], None]]:
    """Show a progress bar, and yield the function that updates it with a stage, the work done and the total.

    If standard error is not a terminal, a line is printed for each tenth of a stage instead.
    """
    if not sys.stderr.isatty():
        seen: set[tuple[str, int]] = set()

        def log(stage: str, done: float, total: float) -> None:
            mark = (stage.partition(":")[0], int(10 * done / total) if total else 0)
            if mark not in seen:
                seen.add(mark)
                say(f"{stage} [{done:,.0f}/{total:,.0f}]" if total else stage)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def update(stage: str, done: float, total: float) -> None:
            bar.update(task, description=printable(stage), **({"completed": done, "total": total} if total else {}))  # type: ignore[arg-type]

        yield update
