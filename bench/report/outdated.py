"""Detect when the page and the exported files of an experiment no longer show its results.

Exported files stay where they are, because a paper may include them. A notice beside them lists those that are out of
date. A page that is out of date is moved to another folder.
"""

import hashlib
import json
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from bench.errors import warn
from bench.experiment.store.folder import files_of, in_brief, replacing, set_aside, writing

log = logging.getLogger("bench")

CSV_FILES = ("runs.csv", "traces.csv", "summary.csv", "by_instance.csv", "gaps.csv")
PAGE = "report.html"

_ORIGINS = ".report-origins"
_NOTICE = "OUTDATED.txt"
_FORMATS = {".tex": "latex", ".md": "markdown", ".pdf": "pdf", ".svg": "svg", ".png": "png"}


def mark_as_unfinished(folder: Path) -> None:
    """Leave a notice that the folder's report shows an earlier run. Call this before a run changes the store.

    The notice stays if the run is interrupted. `mark_as_finished` removes it.
    """
    if (folder / CSV_FILES[0]).exists():
        with replacing(folder, "unfinished") as stage:
            notice = (
                "The last run into this folder has not finished, so the CSV files and the page show an earlier run.\n"
                f"Run it again to resume. For a report of the runs that have finished: bench report {folder}\n"
            )
            (stage / "UNFINISHED.txt").write_text(notice, "utf-8")


def mark_as_finished(folder: Path) -> None:
    """Remove the notice that `mark_as_unfinished` left, if there is one."""
    if files_of(folder, "unfinished"):
        with replacing(folder, "unfinished"):
            pass


@dataclass
class Origins:
    """A record of the results from which the page and each exported file were made, as hashes of the CSV files."""

    folder: Path
    page: str
    exports: dict[str, str]  # the hash for each exported file, by its path within the folder

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read a folder's record. A file whose origin was not recorded gets an empty hash, and counts as outdated."""
        file, files = folder / _ORIGINS, files_of(folder, "report")
        known = json.loads(file.read_text("utf-8") if file.is_file() else '{"page": "", "exports": {}}')
        exports = {
            name: known["exports"].get(name, "")
            for name in files
            if name in known["exports"] or (name.startswith(("tables/", "figures/")) and not name.endswith(".png"))
        }
        return cls(folder, known["page"], exports)

    def belongs_to_page(self, name: str) -> bool:
        """Return whether a file is the page, or a figure that was written with the page and not exported."""
        return name == PAGE or (name.startswith("figures/") and name not in self.exports)

    def renew(self, *, page: bool, exported: Iterable[str]) -> None:
        """Record that the `exported` files, and the page if `page` is true, were made from the current results."""
        results = self._hash_of_results()
        self.page = results if page else self.page
        self.exports |= dict.fromkeys(exported, results)
        temporary = self.folder / f"{_ORIGINS}.new"
        with writing(self.folder):
            temporary.write_text(json.dumps({"page": self.page, "exports": self.exports}), "utf-8")
            temporary.replace(self.folder / _ORIGINS)

    def mark_outdated_exports(self) -> None:
        """Warn of outdated exports, and list them in a notice in their folder. An obsolete notice is removed."""
        results = self._hash_of_results()
        outdated = sorted(PurePosixPath(name) for name, origin in self.exports.items() if origin != results)
        if not outdated and not files_of(self.folder, "outdated"):
            return
        formats = sorted({_FORMATS[file.suffix] for file in outdated if file.suffix in _FORMATS}) or ["pdf"]
        command = f"bench report {self.folder} --format {','.join(formats)}"
        with replacing(self.folder, "outdated") as stage:
            for parent in {file.parent for file in outdated}:
                lines = [
                    "These files were exported before a later run, and may not show its results.",
                    f"To export again: {command}",
                    "A file that is still listed after that is no longer part of the report.",
                    "",
                    *(file.name for file in outdated if file.parent == parent),
                ]
                (stage / parent).mkdir()
                (stage / parent / _NOTICE).write_text("\n".join(lines) + "\n", "utf-8")
        if outdated:
            warn(
                f"exported files in {self.folder} are out of date: {in_brief(list(map(str, outdated)))}. They are "
                f"kept, and listed in {_NOTICE} beside them. To export again: {command}"
            )

    def set_outdated_page_aside(self) -> None:
        """Move the page and its figures to another folder if they do not show the current results."""
        names = list(filter(self.belongs_to_page, files_of(self.folder, "report")))
        if names and self.page != self._hash_of_results():
            aside = set_aside(self.folder, "report", names)
            log.warning(f"The outdated page was moved to {aside}. For a new page: bench report {self.folder}")

    def _hash_of_results(self) -> str:
        files = files_of(self.folder, "report")
        return hashlib.sha256(" ".join(files.get(name, "") for name in CSV_FILES).encode()).hexdigest()
