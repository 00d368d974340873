"""The section that says how instance files were read: their format, their size, and what had to be assumed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bench.report.document import words
from bench.report.document.blocks import Cell, Section, Table, Text

Account = Mapping[str, Any]  # from `Reading.account`; an experiment adds the family and the instance's label

_MOST_LISTED = 500  # the instances in the table; the sentences above it cover all instances
_MOST_WARNINGS = 5


def sentence(subject: str, accounts: Sequence[Account]) -> str:
    """Return a sentence that says how some instances were read. They must share their format and assumptions.

    >>> sentence("a.txt", [{"format": "kp", "counts": {"item": n}, "assumptions": ["so"]} for n in (1, 4)])
    'a.txt: read as kp, with 1 to 4 items; so.'
    """
    first = accounts[0]
    counts = f", with {_counts(accounts)}" if first["counts"] else ""  # a problem without axes has no counts
    return "; ".join([f"{subject}: read as {first['format']}{counts}", *first["assumptions"]]) + "."


def _counts(accounts: Sequence[Account]) -> str:
    """Return the instances' sizes in words, such as "1 to 4 items and 2 bins"."""
    spans = []
    for noun in accounts[0]["counts"]:
        counts = [account["counts"][noun] for account in accounts]
        start = "" if min(counts) == max(counts) else f"{min(counts):,} to "
        spans.append(start + words.count(max(counts), noun))
    return words.listing(spans)


def summary(accounts: Sequence[Account]) -> Iterator[Text]:
    """Yield a sentence for each family and each way in which its files were read."""
    alike: dict[tuple[object, ...], list[Account]] = {}
    for account in accounts:
        way = (account["family"], account["format"], *account["counts"], *account["assumptions"])
        alike.setdefault(way, []).append(account)
    for group in alike.values():
        which = group[0]["instance"] if len(group) == 1 else words.count(len(group), "instance")
        yield Text(sentence(f"{group[0]['family']}, {which}", group))


def warnings(accounts: Sequence[Account]) -> Iterator[Text]:
    """Yield each distinct warning of the readers once, with the instances that it concerns."""
    instances: dict[str, list[str]] = {}
    for account in accounts:
        for warning in account["warnings"]:
            instances.setdefault(warning, []).append(account["instance"])
    for warning, names in list(instances.items())[:_MOST_WARNINGS]:
        yield Text(f"Check how {words.listing(names)} {'was' if len(names) == 1 else 'were'} read: {warning}.", "note")
    if len(instances) > _MOST_WARNINGS:
        yield Text(f"The files gave {words.count(len(instances) - _MOST_WARNINGS, 'other warning')}.", "note")


def section(accounts: Sequence[Account]) -> Section:
    """Return the section, with the summary and a table of the instances."""
    doubtful_first = sorted(accounts, key=lambda account: not account["warnings"])
    rows = [
        [
            *(Cell(account[key]) for key in ("family", "instance", "format")),
            Cell(_counts([account])) if account["counts"] else words.MISSING,
            Cell(". ".join(account["warnings"]), tone="note") if account["warnings"] else words.MISSING,
        ]
        for account in doubtful_first[:_MOST_LISTED]
    ]
    caption = "How each instance was read. Instances with a warning come first."
    if len(accounts) > _MOST_LISTED:
        caption += f" These are the first {_MOST_LISTED} of {len(accounts):,}."
    table = Table("files", caption, ["family", "instance", "format", "counts", "warnings"], rows)
    return Section("Files", [*summary(accounts), Section("Each instance", [table], folded=True)], folded=True)
