"""The `bench` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import logging
import sys
import warnings
from typing import Annotated

import typer

from bench import __version__, interrupts
from bench.cli import (
    check,
    claims,
    compare,
    generate,
    hunt,
    listing,
    new,
    nightly,
    prove,
    report,
    run,
    score,
    solve,
    verify,
)
from bench.cli.terminal import guarded_streams, say
from bench.errors import LINE_BREAK, BenchWarning, InputError

_MOST_WARNINGS = 20

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("run")(run.run)
app.command("solve")(solve.solve)
app.command("verify")(verify.verify)
app.command("generate")(generate.generate)
app.command("list")(listing.listing)
app.command("claims")(claims.claims)
app.command("hunt")(hunt.hunt)
app.command("prove")(prove.prove)
app.command("score")(score.score)
app.command("new")(new.new)
app.command("check")(check.check)
app.command("compare")(compare.compare)
app.command("nightly")(nightly.nightly)
app.command("report")(report.report)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ratiobench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Measure how far heuristics are from optimal.

    Exit codes: 0 for success; 1 for a finding, such as an invalid solution, a violated guarantee or a regression; 2 for
    bad input or usage; 3 for an undecided comparison; 130 after an interrupt.
    """


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def _say_error(error: InputError) -> None:
    """Print an error. On a terminal, each entry of a list in the message gets a line; in a log, all is on one line."""
    cause, *entries = f"error: {error}".split(LINE_BREAK)
    for line in [cause, *(f"  {entry}" for entry in entries)] if sys.stderr.isatty() else [" ".join([cause, *entries])]:
        say(line)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with the command's exit code. `arguments` defaults to those of the process."""
    shown = 0

    def warn(message: object, *_: object, **__: object) -> None:
        nonlocal shown
        shown += 1
        if shown <= _MOST_WARNINGS:
            say(f"warning: {message}" if shown < _MOST_WARNINGS else "warning: further warnings are not shown")

    log = logging.getLogger("bench")
    log.handlers, log.propagate = [_StderrHandler()], False
    log.setLevel(logging.INFO)
    interrupts.listen()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), guarded_streams():
        warnings.simplefilter("always", BenchWarning)
        warnings.showwarning = warn
        try:
            app(arguments, prog_name="bench")
        except InputError as error:
            _say_error(error)
            sys.exit(2)
        except KeyboardInterrupt:
            sys.exit(130)
        except OSError as error:  # a full disk, no temporary folder, no more processes
            say(f"error: {error}")
            sys.exit(2)
        finally:
            was_interrupted = interrupts.mark_as_handled()
            if plugins := sys.modules.get("bench.model.registry.plugins"):  # `--help` does not load it
                plugins.forget()
            if was_interrupted:  # a library may have turned the interrupt into an error of its own
                sys.exit(130)
