"""Presents the verdicts on claims, for the terminal and for the page."""

from typing import Any

from bench.formats.jsonfile import dumps
from bench.report.document import words
from bench.report.document.blocks import Cell, Preformatted, Section, Table, Text, Tone

Record = dict[str, Any]
MEANING = '"holds" means only that no counter-example was found. It is evidence, not a proof.'


def conclusion(records: list[Record]) -> list[Text]:
    """Return the closing sentences: how many claims were refuted, and whether any verdict was unexpected."""
    tally = [sum(record["verdict"] == verdict for record in records) for verdict in ("holds", "refuted")]
    surprises = [record["id"] for record in records if record["verdict"] != record["expected"]]
    outcome = f"Not as recorded: {', '.join(surprises)}." if surprises else "Every verdict is as recorded."
    counts = f"{words.count(len(records), 'claim')} tried: {tally[0]} not refuted, {tally[1]} refuted."
    counts += f" {untested} could not be tested." if (untested := len(records) - sum(tally)) else ""
    return [Text(f"{counts} {outcome}", "bad" if surprises else "good"), Text(MEANING)]


def tone(record: Record) -> Tone:
    """Return the colour of a verdict: bad if it is unexpected, good if the claim holds, and otherwise neutral."""
    return "bad" if record["verdict"] != record["expected"] else "good" if record["verdict"] == "holds" else "note"


def evidence(record: Record) -> str:
    """Say how many instances a claim was tested on, and where they came from."""
    if record.get("proof") and not record["trials"]:
        return ""
    origins = ", ".join(f"{count:,} {origin}" for origin, count in record["trials_by_origin"].items())
    trials = words.count(record["trials"], "trial")
    met = f"{trials} met its condition ({origins})" if origins else f"{trials} met its condition"
    return f"{met}, and {record['skipped']:,} more did not" if record["skipped"] else met


def closest_call(record: Record) -> str:
    """Return the least slack that a claim had on any instance, or a dash if it is only true or false."""
    return f"{record['closest']['measure']} = {record['closest']['room']:.4g}" if record["closest"] else "–"


def sections(records: list[Record]) -> list[Section]:
    """Return the sections of the page."""
    columns = ["claim", "verdict", "statement", "source", "trials", "skipped", "closest call"]
    rows = [
        [
            Cell(r["id"]),
            Cell(r["verdict"], tone=tone(r)),
            Cell(r["statement"]),
            Cell(r["source"]),
            Cell(f"{r['trials']:,}", r["trials"]),
            Cell(f"{r['skipped']:,}", r["skipped"]),
            Cell(closest_call(r)),
        ]
        for r in records
    ]
    caption = (
        "Trials are the instances that met the claim's condition; the others are skipped. The closest call is the "
        "least slack on any trial. A dash marks a claim that is only true or false."
    )
    failed = [_counter_example(record) for record in records if record["verdict"] != "holds"]
    parts = [Section("Verdicts", conclusion(records)), Section("Claims", [Table("claims", caption, columns, rows)])]
    if proofs := [record for record in records if record.get("proof")]:
        parts.append(Section("Guarantees", [_table_of_proofs(proofs)]))
    return [*parts, Section("Counter-examples", failed)] if failed else parts


def _table_of_proofs(records: list[Record]) -> Table:
    rows = [[Cell(r["id"]), Cell(str(r["proved_size"] or "–"), r["proved_size"]), Cell(r["proof"])] for r in records]
    caption = "Each guarantee is proved for every instance of the shape that is named, up to this size."
    return Table("guarantees", caption, ["claim", "proved up to size", "result"], rows)


def _counter_example(record: Record) -> Section:
    blocks: list[Text | Preformatted] = [Text(record["statement"])]
    if record["message"]:
        blocks.append(Text(record["message"], "bad"))
    if record["witness"]:
        blocks.append(Preformatted(dumps(record["witness"])))
    return Section(record["id"], blocks)
