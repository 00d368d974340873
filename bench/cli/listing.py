"""The command `bench list`, which shows the names that other commands accept."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.options import Plugins
from bench.cli.terminal import show
from bench.errors import unknown
from bench.report.document.blocks import Cell, Table

if TYPE_CHECKING:
    from bench.model.registry.catalog import Catalog
    from bench.model.registry.entries import Solver


def listing(
    what: Annotated[
        str | None,
        typer.Argument(
            help="One of problems, solvers, baselines, families, formats, claims and configs. By default, all."
        ),
    ] = None,
    plugin: Plugins = None,
) -> None:
    """List the available problems, solvers, families and more."""
    from bench.experiment.plan.catalogs import catalog_of

    if what is not None and what not in _LISTS:
        raise unknown("list", what, _LISTS)
    catalog = catalog_of(plugin)
    for name in [what] if what else _LISTS:
        columns, rows = _LISTS[name](catalog)
        show(Table(name, name, columns, [[Cell(text) for text in row] for row in rows]))


Listed = tuple[Sequence[str], Iterable[Sequence[str]]]  # a table's column headings and its rows


def _problems(catalog: "Catalog") -> Listed:
    rows = [
        (
            name,
            "maximise" if p.maximise else "minimise",
            ", ".join(p.field_names()),
            " ".join((p.__doc__ or "").split("\n\n")[0].split()),
        )
        for name, p in catalog.problems.items()
    ]
    return ("name", "objective", "fields", "description"), rows


def _formats(catalog: "Catalog") -> Listed:
    from bench.model.registry.entries import Reader

    rows = [(r.problem, r.name, ", ".join(r.defaults), r.summary) for r in catalog.all(Reader)]
    return ("problem", "name", "options", "layout"), rows


def _solvers(catalog: "Catalog") -> Listed:
    from bench.model.registry.entries import Solver
    from bench.model.registry.parameters import spell

    rows = [
        (s.problem, s.name, spell(s.defaults), _guarantee(s, catalog.problems[s.problem].maximise), s.summary)
        for s in catalog.all(Solver)
    ]
    return ("problem", "name", "parameters", "guarantee", "description"), rows


def _guarantee(solver: "Solver", maximise: bool) -> str:
    """Return a solver's guarantees in words, or "" if it has none."""
    varying, parts = "depends on the instance or parameters", []
    if solver.ratio is not None or solver.additive is not None:
        parts.append(solver.fixed_guarantee.words(maximise) if solver.fixed_guarantee else varying)
    if solver.expected_ratio is not None:
        stated = solver.fixed_expectation.words(maximise) if solver.fixed_expectation else varying
        parts.append(f"{stated} in expectation")
    return "; ".join(parts) + (" (known false)" if parts and solver.known_false else "")


def _baselines(catalog: "Catalog") -> Listed:
    from bench.model.registry.entries import Baseline

    return ("problem", "name", "description"), [(b.problem, b.name, b.summary) for b in catalog.all(Baseline)]


def _families(catalog: "Catalog") -> Listed:
    from bench.model.registry.entries import Family
    from bench.model.registry.parameters import spell

    kinds = ("random", "adversarial")
    rows = [(f.problem, f.name, kinds[f.adversarial], spell(f.defaults), f.summary) for f in catalog.all(Family)]
    return ("problem", "name", "kind", "parameters", "description"), rows


def _claims(catalog: "Catalog") -> Listed:
    rows = [(c.id, c.source, "refuted" if c.known_false else "holds", c.summary) for c in catalog.claims()]
    return ("id", "source", "expected", "statement"), rows


def _configs(_: "Catalog") -> Listed:
    from bench.experiment.plan.config import built_in_configs

    rows = [(name, path.read_text("utf-8").splitlines()[0].lstrip("# ")) for name, path in built_in_configs().items()]
    return ("name", "description"), rows


_LISTS = {
    "problems": _problems,
    "solvers": _solvers,
    "baselines": _baselines,
    "families": _families,
    "formats": _formats,
    "claims": _claims,
    "configs": _configs,
}
