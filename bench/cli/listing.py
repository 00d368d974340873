"""The command `bench list`, which shows the names that other commands accept."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.options import Plugins
from bench.cli.terminal import show
from bench.errors import unknown
from bench.report.document.blocks import Cell, Table

if TYPE_CHECKING:
    from bench.model.problem import Problem
    from bench.model.registry.catalog import Catalog
    from bench.model.registry.entries import Solver

_COLUMNS = {
    "problems": ("name", "objective", "fields", "description"),
    "solvers": ("problem", "name", "parameters", "guarantee", "description"),
    "baselines": ("problem", "name", "description"),
    "families": ("problem", "name", "kind", "parameters", "description"),
    "formats": ("problem", "name", "options", "layout"),
    "claims": ("id", "source", "expected", "statement"),
    "configs": ("name", "description"),
}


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

    if what is not None and what not in _COLUMNS:
        raise unknown("list", what, _COLUMNS)
    catalog = catalog_of(plugin)
    for name in [what] if what else _COLUMNS:
        show(Table(name, name, _COLUMNS[name], [list(map(Cell, row)) for row in _rows(name, catalog)]))


def _rows(what: str, catalog: "Catalog") -> Iterator[tuple[str, ...]]:
    """Yield the rows of one list, with a text for each of its `_COLUMNS`."""
    from bench.experiment.plan.config import built_in_configs
    from bench.model.registry.entries import Baseline, Family, Reader, Solver
    from bench.model.registry.parameters import spell

    match what:
        case "problems":
            for name, problem in catalog.problems.items():
                summary = " ".join((problem.__doc__ or "").split("\n\n")[0].split())
                yield (
                    name,
                    "maximise" if problem.maximise else "minimise",
                    ", ".join(map(partial(_field, problem), problem.field_names())),
                    summary,
                )
        case "solvers":
            for solver in catalog.all(Solver):
                guarantee = _guarantee(solver, catalog.problems[solver.problem].maximise)
                yield solver.problem, solver.name, spell(solver.defaults), guarantee, solver.summary
        case "baselines":
            for baseline in catalog.all(Baseline):
                yield baseline.problem, baseline.name, baseline.summary
        case "families":
            for family in catalog.all(Family):
                kind = "adversarial" if family.adversarial else "random"
                yield family.problem, family.name, kind, spell(family.defaults), family.summary
        case "formats":
            for reader in catalog.all(Reader):
                yield reader.problem, reader.name, ", ".join(reader.defaults), reader.summary
        case "claims":
            for claim in catalog.claims():
                yield claim.id, claim.source, "refuted" if claim.known_false else "holds", claim.summary
        case "configs":
            for name, path in built_in_configs().items():
                yield name, path.read_text("utf-8").splitlines()[0].lstrip("# ")


def _field(problem: "type[Problem]", name: str) -> str:
    """Return a field's name with its axes and its unit, as in "weights[item] (weight)"."""
    if (field := problem.declared_fields.get(name)) is None:
        return name
    if field.length_of:
        return f"{name} (length of {field.length_of})"
    axes = f"[{' × '.join(map(str, field.axes))}]" if field.axes else ""
    unit = f"index of {field.of}" if field.of else field.unit
    return f"{name}{axes} ({unit})" if unit else name + axes


def _guarantee(solver: "Solver", maximise: bool) -> str:
    """Return a solver's guarantees in words, or "" if it has none."""
    varying, parts = "depends on the instance or parameters", []
    if solver.ratio is not None or solver.additive is not None:
        parts.append(solver.fixed_guarantee.words(maximise) if solver.fixed_guarantee else varying)
    if solver.expected_ratio is not None:
        stated = solver.fixed_expectation.words(maximise) if solver.fixed_expectation else varying
        parts.append(f"{stated} in expectation")
    return "; ".join(parts) + (" (known false)" if parts and solver.known_false else "")
