"""Readers for the layouts in which job shops are published: OR-Library's and Taillard's."""

import re

from bench import InputError, reader
from bench.classics.jobshop import JobShop
from bench.reading import Lines, Number, assume, is_named, located, no_mark, note_published, require_named, require_size

_BLOCK_TITLE = re.compile(r"^[ \t]*instance[ \t]+(\S+)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_SEARCHED_CHARACTERS = 65536  # for the first title
_SAMPLED_JOBS = 100  # enough to tell that a file is not a job shop
_MOST_MACHINES_WITH_ONE_ORDER = 3  # up to which a flow shop has an optimal schedule with one order on all machines


@reader("jobshop", name="jobshop", recognises=no_mark)
def or_library(text: str) -> dict[str, JobShop]:
    """Read OR-Library's shops: the numbers of jobs and machines, then each job's pairs of machine and duration.

    As in jobshop1.txt, each line such as `instance abz5` starts a shop of that name. A file without such lines has one
    shop, whose name is empty.
    """
    if not _BLOCK_TITLE.search(text, 0, _SEARCHED_CHARACTERS):
        return {"": _listed_by_steps(text)}
    titles, shops = list(_BLOCK_TITLE.finditer(text)), {}
    for title, end in zip(titles, [*(title.start() for title in titles[1:]), len(text)]):
        if title[1] in shops:
            raise InputError(f"a second block is named {title[1]}")
        lines_above = "\n" * text.count("\n", 0, title.end())  # so that errors name the file's own lines
        with located(title[1]):
            shops[title[1]] = _listed_by_steps(lines_above + text[title.end() : end])
    return shops


def _is_remark(words: list[str]) -> bool:
    """Return whether a line is text and not data. Text may start with a number, as "10x10 instance" does."""
    return words[0][0] in "#+" or words[0][0].isalpha() or any(word.isalpha() for word in words[1:4])


def _listed_by_steps(text: str) -> JobShop:
    """Parse one shop in OR-Library's layout. Jobs shorter than the longest are padded with steps of no duration."""
    lines = Lines(text, is_remark=_is_remark)
    jobs, machines = _dimensions(lines.counts("the number of jobs", "the number of machines"))
    rows: list[list[Number]] = []
    for job in range(1, jobs + 1):
        rows.append(_pairs(lines, f"the machines and durations of job {job} of {jobs}"))
        if max(rows[-1][::2]) > machines:
            raise lines.error(f"job {job} names a machine beyond the {machines} that the file announces")
        if job == min(jobs, _SAMPLED_JOBS) and machines > 1 and max(map(len, rows)) == 2 and not is_named():
            raise InputError("no job has more than one step")  # it may well be a knapsack's file
    lines.end()
    if {len(row) for row in rows[:-1]} == {2 * machines} and len(rows[-1]) < 2 * machines and text[-1] != "\n":
        raise lines.error("the file may be cut short: only its last job lacks steps, and that line has no end")
    steps = max(map(len, rows)) // 2
    require_size(2 * jobs * steps, f"{jobs:,} jobs with {steps:,} steps")
    if any(len(row) < 2 * steps for row in rows):
        assume("shorter jobs end in steps that take no time")
    rows = [row + [row[-2], 0] * (steps - len(row) // 2) for row in rows]
    return _shop(machines, [row[::2] for row in rows], [row[1::2] for row in rows])


def _pairs(lines: Lines, what: str) -> list[Number]:
    """Read a line that has an even count of numbers."""
    if (row := next(lines.rows_left(), None)) is None:
        raise InputError(f"the file is cut short: it ends at line {lines.number}, before {what}")
    if len(row) % 2:
        raise lines.error(f"expected pairs of numbers for {what}, found {len(row)} numbers")
    return row


@reader("jobshop", recognises=no_mark)
def taillard(text: str) -> dict[str, JobShop]:
    """Read the numbers of jobs and machines, perhaps with seeds and bounds, then tables of durations and machines.

    Lines of text are skipped. The shops are numbered from 1 if there are several.
    """
    lines, shops, bounds = Lines(text, is_remark=_is_remark), [], []
    while (words := lines.words()) is not None:
        header = lines.numbers(words)
        if len(header) not in (2, 6):
            raise lines.error("expected the numbers of jobs and machines, perhaps with two seeds and two bounds")
        jobs, machines = _dimensions([lines.count(number, "a dimension") for number in header[:2]])
        if machines <= 2 and len(header) == 2 and not is_named() and not text.lstrip()[0].isalpha():
            raise InputError("a shop of up to two machines needs Taillard's headings, unless jobshop is named")
        require_size(2 * jobs * machines, f"{jobs:,} jobs with {machines:,} steps")
        durations = [lines.row(machines, f"the durations of job {job + 1} of {jobs}") for job in range(jobs)]
        routing = [lines.row(machines, f"the machines of job {job + 1} of {jobs}") for job in range(jobs)]
        if any(len(set(order)) < machines for order in routing):
            raise lines.error("each job must pass each machine once")
        shops.append(_shop(machines, routing, durations))
        bounds.append(header[4:])
    if not shops:
        raise InputError("it has no line of numbers")
    if "processing times" in text[:_SEARCHED_CHARACTERS].lower():
        require_named("it has the headings of Taillard's open shops, which are not modelled")
    names = [str(number) for number in range(1, len(shops) + 1)] if len(shops) > 1 else [""]
    for name, own in zip(names, bounds):
        if own:
            note_published(name, own[0], proven=False, bound=own[1])
            assume("the file's upper and lower bound are the published values, unless a suite has optima")
    return dict(zip(names, shops))


def _dimensions(counts: list[int]) -> list[int]:
    if not all(counts):
        raise InputError("it announces no job, or no machine")
    return counts


def _shop(machines: int, routing: list[list[Number]], durations: list[list[Number]]) -> JobShop:
    """Return the shop with its machines counted from 0. A doubtful shop is read only if the problem is named."""
    used = {machine for order in routing for machine in order}
    if 0 not in used and machines in used:
        assume("the machines are counted from 1")
        routing = [[machine - 1 for machine in order] for order in routing]
    if len(used) < machines and not is_named():
        raise InputError(f"its jobs use only {len(used):,} of the {machines:,} machines")
    if len(routing) > 1 and machines > _MOST_MACHINES_WITH_ONE_ORDER and all(own == routing[0] for own in routing):
        require_named("it is a flow shop, whose published values keep one order of the jobs on all machines")
    return JobShop(machines, routing, durations)
