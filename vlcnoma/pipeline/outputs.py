"""Where a results folder keeps each output, and the stamps that say what it was made from.

Snakemake's own records lie in the working folder, so they cannot tell what a run from another
folder did to the results. Stamps lie with the results.
"""

import json
import shutil
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vlcnoma.files import (
    BUNDLE,
    FIGURE_INDEX,
    PACKAGE,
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
    checksum: int = 0  # Of a dataset's file.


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

    def outdated(self, name: str, key: str) -> list[Path]:
        """The study's outputs that are missing, or were not made from the dataset of this key."""
        shown = shown_key(key)
        compared, drawn = (self.stamp(rule, name).key == shown for rule in ("compare", "figures"))
        current = {
            self.dataset(name): self.stamp("merge", name).key == key and self._whole(name),
            self.comparison(name): compared,
            self.figures(name): drawn and _complete(self.figures(name)),
            self.explorer(name): drawn,
        }
        return [path for path, good in current.items() if not (good and path.exists())]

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

    def withdraw(self, name: str) -> None:
        """Before a dataset is made again: set the old one aside, and delete what came from it."""
        remove(self.passed(name), self.comparison(name), self.figures(name), self.explorer(name))
        self.set_aside(self.dataset(name))

    def set_aside(self, path: Path) -> None:
        if path.is_file():
            self.stale.mkdir(exist_ok=True)
            path.replace(self.stale / path.name)

    def replaced(self, path: Path) -> None:
        """Drop the copy that was set aside, now that there is a new one."""
        (self.stale / path.name).unlink(missing_ok=True)
        with suppress(OSError):
            self.stale.rmdir()


def shown_key(key: str) -> str:
    """The key of what is made from a dataset, which any of the source may change."""
    return digest([key, package_digest(), _templates()])


@cache
def _templates() -> list[str]:
    files = sorted([*BUNDLE.glob("workflow/report/*"), *PACKAGE.glob("presentation/**/*")])
    return [file_digest(file) for file in files if file.is_file() and file.suffix[:3] != ".py"]


def checksum(path: Path) -> int:
    found = 0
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


def _complete(figures: Path) -> bool:
    """Whether a folder of figures still has every file that its index lists."""
    try:
        stems = read_json(figures / FIGURE_INDEX)
    except (OSError, ValueError):
        return False
    return all((figures / f"{stem}.{kind}").exists() for stem in stems for kind in ("png", "pdf"))
