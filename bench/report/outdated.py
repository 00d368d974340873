"""Telling whether a run's page and exported files still show its results.

Exported files stay where they are, as a paper may include them. Those that are out of date are listed in a notice
beside them. A page that is out of date is set aside.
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

CSV_FILES = ("runs.csv", "traces.csv", "summary.csv", "by_instance.csv")
PAGE = "report.html"

_ORIGINS = ".report-origins"
_NOTICE = "OUTDATED.txt"
_FORMATS = {".tex": "latex", ".md": "markdown", ".pdf": "pdf", ".svg": "svg", ".png": "png"}


def mark_as_unfinished(folder: Path) -> None:
    """Before a run changes the store: leave a notice beside the report of the last one, in case this one is stopped."""
    if (folder / CSV_FILES[0]).exists():
        with replacing(folder, "unfinished") as stage:
            notice = (
                "The last run into this folder has not finished, so the CSV files and the page are of an earlier one.\n"
                f"Run it again, or to see what there is: bench report {folder}\n"
            )
            (stage / "UNFINISHED.txt").write_text(notice, "utf-8")


def mark_as_finished(folder: Path) -> None:
    if files_of(folder, "unfinished"):
        with replacing(folder, "unfinished"):
            pass


@dataclass
class Origins:
    """The results from which the page and each exported file were made, as hashes of the CSV files."""

    folder: Path
    page: str
    exports: dict[str, str]  # by the file's path within the folder

    @classmethod
    def read(cls, folder: Path) -> Self:
        """An origin that was not recorded, as by an earlier release, is empty. It matches no results."""
        file, files = folder / _ORIGINS, files_of(folder, "report")
        known = json.loads(file.read_text("utf-8") if file.is_file() else '{"page": "", "exports": {}}')
        exports = {
            name: known["exports"].get(name, "")
            for name in files
            if name in known["exports"] or (name.startswith(("tables/", "figures/")) and not name.endswith(".png"))
        }
        return cls(folder, known["page"], exports)

    def is_export(self, name: str) -> bool:
        return name in self.exports

    def is_of_the_page(self, name: str) -> bool:
        return name == PAGE or (name.startswith("figures/") and not self.is_export(name))

    def renew(self, *, page: bool, exported: Iterable[str]) -> None:
        """Record that these files, and the `page` if it is true, have been made from the present results."""
        results = self._results()
        self.page = results if page else self.page
        self.exports |= dict.fromkeys(exported, results)
        draft = self.folder / f"{_ORIGINS}.new"
        with writing(self.folder):
            draft.write_text(json.dumps({"page": self.page, "exports": self.exports}), "utf-8")
            draft.replace(self.folder / _ORIGINS)

    def mark_outdated_exports(self) -> None:
        """List them in a notice in each of their folders, and warn. A notice that no longer applies is removed."""
        results = self._results()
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
        names = list(filter(self.is_of_the_page, files_of(self.folder, "report")))
        if names and self.page != self._results():
            aside = set_aside(self.folder, "report", names)
            log.warning(f"The page of earlier results is now in {aside}. For a new one: bench report {self.folder}")

    def _results(self) -> str:
        files = files_of(self.folder, "report")
        return hashlib.sha256(" ".join(files.get(name, "") for name in CSV_FILES).encode()).hexdigest()
