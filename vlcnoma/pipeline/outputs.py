"""Where a results folder keeps each output, and the stamps that say what it was made from.

Snakemake's own records lie in the working folder, so they cannot tell what a run from another
folder did to the results. Stamps lie with the results.
"""

import json
import os
import shutil
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vlcnoma.files import (
    BUNDLE,
    PACKAGE,
    PARTIAL,
    digest,
    file_digest,
    package_digest,
    read_json,
    write_text,
)


class Stamp(NamedTuple):
    """What a job leaves once its output is complete."""

    key: str = ""  # A hash of all that the output was made from.
    notes: tuple[str, ...] = ()  # What the user should hear about it.
    checksum: int = 0  # Of the files that the job wrote.


class Outputs:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.report = results / "report.html"
        self.published = results / "checks" / "rooms" / "published.json"
        self.stale = results / "stale"
        self.plan = results / ".plan"
        self.contents = self.plan / "report.json"

    def dataset(self, name: str) -> Path:
        return self.results / f"{name}.nc"

    def comparison(self, name: str) -> Path:
        return self.results / "checks" / f"{name}.json"

    def passed(self, name: str) -> Path:
        return self.results / "checks" / f"{name}.ok"

    def figures(self, name: str) -> Path:
        return self.results / "figures" / name

    def explorer(self, name: str) -> Path:
        return self.results / "explore" / f"{name}.html"

    def record(self, name: str) -> Path:
        """Where the study came from, and which chunks it was last given."""
        return self.plan / "records" / f"{name}.json"

    def resolved(self, name: str) -> Path:
        return self.plan / "studies" / f"{name}.json"

    def stamp(self, rule: str, name: str = "all") -> Stamp:
        with suppress(OSError, ValueError, TypeError):
            return Stamp(*read_json(self.plan / "made" / rule / name))
        return Stamp()

    def put_stamp(self, stamp: Stamp, rule: str, name: str = "all") -> None:
        write_text(self.plan / "made" / rule / name, json.dumps(stamp))

    def notes(self, name: str) -> list[str]:
        return [note for rule in ("compare", "figures") for note in self.stamp(rule, name).notes]

    def made_by(self, rule: str, name: str = "all") -> list[Path]:
        """The files and folders that a job leaves, in the order in which they are checksummed."""
        return {
            "merge": [self.dataset(name)],
            "compare": [self.comparison(name)],
            "verdict": [self.passed(name)],
            "figures": [self.figures(name), self.explorer(name)],
            "published": [self.published],
            "report_page": [self.report],
        }.get(rule, [])

    def finish(self, rule: str, key: str, name: str = "all", notes: Iterable[str] = ()) -> None:
        """Stamp a job's outputs, once they are complete."""
        self.put_stamp(Stamp(key, tuple(notes), checksum(*self.made_by(rule, name))), rule, name)

    def is_current(self, rule: str, key: str, name: str = "all") -> bool:
        """Whether a job's outputs were made from what has this key, and have not changed since."""
        stamp = self.stamp(rule, name)
        with suppress(OSError):
            return stamp.key == key and stamp.checksum == checksum(*self.made_by(rule, name))
        return False

    def derived_key(self, name: str, key: str) -> str:
        """The key of what is made from a dataset. It changes if someone edits the file."""
        with suppress(OSError):
            return shown_key(digest([key, checksum(self.dataset(name))]))
        return "no dataset"

    def outdated(self, name: str, key: str) -> list[Path]:
        """The study's outputs that are missing, damaged, or not from the dataset of this key."""
        derived = self.derived_key(name, key)
        current = {"merge": self.stamp("merge", name).key == key and self._whole(name)}
        current |= {rule: self.is_current(rule, derived, name) for rule in ("compare", "figures")}
        return [path for rule in current if not current[rule] for path in self.made_by(rule, name)]

    def edited(self, name: str) -> bool:
        """Whether the dataset's file has changed since the merge wrote it."""
        return checksum(self.dataset(name)) != self.stamp("merge", name).checksum

    def _whole(self, name: str) -> bool:
        if not self.dataset(name).is_file():
            return False
        if not self.edited(name):
            return True
        from vlcnoma.datasets.dataset import is_whole

        with suppress(OSError, ValueError, KeyError):
            return is_whole(self.dataset(name), read_json(self.resolved(name))["study"])
        return False

    def of_study(self, name: str) -> list[Path]:
        rules = "merge", "compare", "verdict", "figures"
        return [path for rule in rules for path in self.made_by(rule, name)]

    def withdraw(self, name: str) -> None:
        """Before a dataset is made again: set the old one aside, with all that came from it."""
        self.set_aside(*self.of_study(name))

    def set_aside(self, *paths: Path) -> None:
        """Move outputs to stale/, where they neither look current nor are lost if the run fails."""
        for path in filter(Path.exists, paths):
            copy = self.stale / path.relative_to(self.results)
            if path == self.report and copy.exists():  # That one is from the last successful run.
                remove(path)
                continue
            remove(copy)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, copy)

    def replaced(self, *paths: Path) -> None:
        """Drop the copies that were set aside, of those outputs that have been made again."""
        remove(*(self.stale / path.relative_to(self.results) for path in paths if path.exists()))
        for folder, _, _ in os.walk(self.stale, topdown=False):
            with suppress(OSError):  # Unless it still holds something.
                Path(folder).rmdir()

    def clear_partial_files(self) -> None:
        """Delete what killed jobs left half written. Only the holder of the lock may do so."""
        for folder in (".", "figures", "explore", "checks/**", "chunks/*", ".plan/**"):
            remove(*self.results.glob(f"{folder}/.*{PARTIAL}"))


def shown_key(key: str) -> str:
    """The key of an output that shows something, which any of the source may change."""
    return digest([key, package_digest(), _templates()])


@cache
def _templates() -> list[str]:
    files = sorted([*BUNDLE.glob("workflow/report/*"), *PACKAGE.glob("presentation/**/*")])
    return [file_digest(file) for file in files if file.is_file() and file.suffix[:3] != ".py"]


def checksum(*paths: Path) -> int:
    """Of these files, and of the names and contents of the visible files in these folders."""
    found = 0
    for path in paths:
        if path.is_dir():
            inside = sorted(path.glob("[!.]*"))
            found = zlib.crc32(digest([[f.name, checksum(f)] for f in inside]).encode(), found)
            continue
        with path.open("rb") as file:
            while block := file.read(1 << 22):
                found = zlib.crc32(block, found)
    return found


def remove(*paths: Path) -> None:
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
