"""The table that papers print: the mean percent gap of each solver on each group of instances."""

import math

from bench.report.document import words
from bench.report.document.blocks import Cell, ColumnGroup, Table
from bench.report.parts.gaps import ABOUT_REPORTED, GAP_TO_THE_BEST_FOUND, GapRow, Gaps, MeanGap


def gap_table(gaps: Gaps) -> Table:
    """Return the table, with a row for each group and one for the average, and a few columns for each solver."""
    kinds_left_out = {"adversarial"} if gaps.leaves_out_adversarial else set()
    averaged = [row for row in gaps.groups if row.keys["kind"] not in kinds_left_out]
    left_out = [row for row in gaps.groups if row.keys["kind"] in kinds_left_out]
    rows = [*averaged, gaps.average, *left_out]
    columns = _names_of(gaps, rows)
    column_groups = [ColumnGroup("", len(columns))]
    for solver in gaps.solvers:
        if means := [row.means[solver] for row in rows if solver in row.means]:
            own = _columns_of(gaps, solver, rows)
            column_groups.append(ColumnGroup(means[0].name, len(own)))
            columns += own
    headings, cells = zip(*columns)
    name, caption = f"{gaps.problem}-gaps", _caption(gaps, rows)
    return Table(name, caption, headings, list(zip(*cells)), column_groups, totals=[len(averaged)])


def _names_of(gaps: Gaps, rows: list[GapRow]) -> list[tuple[str, list[Cell]]]:
    """Return the headings and cells of the columns that name each group and count its instances."""
    headings = {row.keys["group_heading"] for row in gaps.groups}
    has_families = len({row.keys["family"] for row in gaps.groups}) > 1 or headings == {""}
    names: list[tuple[str, list[str]]] = []
    if has_families:
        mark = {"adversarial": " (adversarial)"}
        names.append(("family", [row.keys.get("family", "") + mark.get(row.keys.get("kind", ""), "") for row in rows]))
    if headings != {""}:
        heading, key = (min(headings), "group_values") if len(headings) == 1 else ("group", "group")
        names.append((heading, [row.keys.get(key, "") for row in rows]))
    for place, row in enumerate(rows):
        if row is gaps.average:
            names[0][1][place] = "Average"
        if row.to_best_found and gaps.sources != {"run"}:
            names[0][1][place] += "‡"
    counts = [
        words.runs(row.instances) if row.instances.answered else words.number(row.instances.attempted) for row in rows
    ]
    return [*((heading, list(map(Cell, texts))) for heading, texts in names), ("n", counts)]


def _columns_of(gaps: Gaps, solver: str, rows: list[GapRow]) -> list[tuple[str, list[Cell]]]:
    """Return the headings and cells of one solver's columns."""
    means = [row.means.get(solver) for row in rows]
    columns = [("gap %", [_gap_cell(mean, _in_bold(gaps, row)) for mean, row in zip(means, rows)])]
    if solver in gaps.repeated:
        columns.append(("best %", [words.percent_gap(mean.best_gap if mean else None) for mean in means]))
    hits = [words.number(mean and mean.hits) for mean in means]
    columns += [("hits", hits)] if set(hits) != {words.MISSING} else []
    unit, times = words.in_one_unit([mean.seconds if mean else math.nan for mean in means])
    columns += [(f"time ({unit})", times)] if unit else []
    return [columns[0], *((heading, [cell._replace(tone="faint") for cell in own]) for heading, own in columns[1:])]


def _caption(gaps: Gaps, rows: list[GapRow]) -> str:
    reference = {"the best known value": "the best known solution (BKS)"}.get(gaps.reference, gaps.reference)
    means = [mean for row in rows for mean in row.means.values()]
    sentences = {
        f"Mean gap to {reference} on {gaps.problem}, in percent (ARPD), with the least in bold.": True,
        "A hit is an instance on which some run reached that value.": True,
        "Best is the mean gap of the best run on each instance.": bool(gaps.repeated),
        "The average is over the instances, without the adversarial ones.": gaps.leaves_out_adversarial,
        "The average is over the instances.": not gaps.leaves_out_adversarial and len(gaps.groups) > 1,
        "It mixes runs under different time limits.": gaps.has_several_limits,
        "A mean over k of n instances or runs is never bold.": any(
            mean.remark for mean in means if not math.isnan(mean.gap)
        ),
        ABOUT_REPORTED.strip(): any(mean.is_reported for mean in means),
        f"‡ Includes the {GAP_TO_THE_BEST_FOUND} in this experiment.": gaps.sources > {"run"},
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _in_bold(gaps: Gaps, row: GapRow) -> list[MeanGap]:
    return [] if row is gaps.average and gaps.standings[0] is not row else row.in_bold()


def _gap_cell(mean: MeanGap | None, in_bold: list[MeanGap]) -> Cell:
    if mean is not None and mean.has_failed:
        return Cell("failed", math.inf, "bad")
    if mean is None or math.isnan(mean.gap):
        return words.MISSING
    if not mean.is_complete:
        return Cell(mean.text + mean.mark, mean.gap, "note")
    return Cell(mean.text, mean.gap, bold=mean in in_bold)
