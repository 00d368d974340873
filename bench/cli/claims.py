"""The command `bench claims`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from bench.cli.options import Jobs, Json, Plugins, Seed, require_seconds
from bench.cli.terminal import progress_bar, say, show
from bench.report.document.blocks import Text, file_name


def claims(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Claims or problems. The default is all.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also save a page and the witnesses in DIR.")] = None,
    prove: Annotated[bool, typer.Option("--prove", help="Also prove each guarantee, up to some size.")] = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="With --prove: the time for each guarantee.")] = 15,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the results that the folder holds.")] = False,
    json: Json = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    plugin: Plugins = None,
) -> None:
    """Test the papers' claims, and those of plugins."""
    from bench.experiment.plan.catalogs import catalog_of
    from bench.experiment.store.folder import claimed, require_ours
    from bench.formats.jsonfile import dumps
    from bench.tools.claims import document
    from bench.tools.claims.run import chosen_claims, run_claims

    catalog = catalog_of(plugin)
    chosen = chosen_claims(catalog, ids or ())
    if prove:
        from bench.tools.claims.guarantees import with_proofs  # it needs z3, which is optional

        require_seconds("--seconds", seconds)
    with claimed(out) if out else nullcontext():
        if out:
            require_ours(out, "claims", ["claims.json", "claims.html"])
        with progress_bar() as on_progress:
            records = run_claims(catalog, chosen, seed, jobs, on_progress)
            if prove:
                records = with_proofs(records, catalog, chosen, ids or (), seconds, jobs, on_progress)
        if json:
            print(dumps(records))
            say(document.MEANING)
        else:
            for record in records:
                show(Text(f"{record['id']}: {record['verdict']}", document.tone(record)))
                lines = [record["statement"], f"source: {record['source'] or 'not given'}", document.evidence(record)]
                if record["closest"]:
                    lines[-1] += f"; closest call: {document.closest_call(record)}"
                lines += [record.get("proof") or ""]
                lines += [record["message"], f"witness: {dumps(record['witness'])}" if record["witness"] else ""]
                show(*(f"  {line}" for line in lines if line))
            show("", *document.conclusion(records))
        if out:
            _save(records, out, fresh=fresh)
    raise typer.Exit(1 if any(record["verdict"] != record["expected"] for record in records) else 0)


def _save(records: list[dict[str, Any]], out: Path, *, fresh: bool) -> None:
    """Write the records, the counter-examples and a page into a folder."""
    from bench.experiment.store.saved import saving
    from bench.formats.jsonfile import dumps
    from bench.report.document.page import write_page
    from bench.tools.claims.document import sections

    with saving(out, "claims", {"result": records}, fresh=fresh) as stage:
        (stage / "claims.json").write_text(dumps(records) + "\n", "utf-8")
        (stage / "witnesses").mkdir()
        for record in records:
            if record["witness"] is not None:
                name = file_name(*record["id"].split(".", 1))
                (stage / "witnesses" / f"{name}.json").write_text(dumps(record["witness"]) + "\n", "utf-8")
        subtitle = "Statements, and what was found against them"
        write_page(stage / "claims.html", "ratiobench: claims", subtitle, sections(records))
    say(f"Page: {out / 'claims.html'}")
