"""Load a study for a run, and remember in the results folder where it came from."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from vlcnoma import __version__
from vlcnoma.files import digest, file_digest, package_digest, read_json, source_digest
from vlcnoma.pipeline.outputs import Outputs
from vlcnoma.pipeline.store import keep
from vlcnoma.study.study import MAX_STUDY_BYTES, Study
from vlcnoma.study.text import read_bytes


def dataset_key(study: Study) -> str:
    """A hash of all that a dataset depends on. Through the merge, that is every task's source."""
    return digest([study.as_dict(), __version__, source_digest("vlcnoma.pipeline.merge")])


class Record(NamedTuple):
    """What the results folder remembers of a study's last run."""

    paths: list[str]  # The study file: from the results folder, in case both move, and absolute.
    trials: int  # The run-wide settings.
    seed: int
    chunks: list[str]

    def file(self, results: Path) -> Path | None:
        places = (Path(os.path.normpath(results.resolve() / path)) for path in self.paths)
        return next((place for place in places if place.is_file()), None)


def last_record(outputs: Outputs, name: str) -> Record | None:
    with suppress(OSError, ValueError, TypeError):
        return Record(**read_json(outputs.record(name)))
    return None


@dataclass(frozen=True)
class Source:
    """A study file, resolved with the run-wide settings."""

    path: Path
    trials: int
    seed: int
    study: Study
    warnings: list[str]
    read_from: str  # A hash of the file, the settings and the code that resolved it.

    @cached_property
    def key(self) -> str:
        return dataset_key(self.study)

    def write(self, outputs: Outputs, chunks: list[str]) -> None:
        name, path = self.path.stem, self.path.parent.resolve() / self.path.name
        paths = [os.path.relpath(path, outputs.results.resolve()), str(path)]
        record = Record(paths, self.trials, self.seed, chunks)
        keep(outputs.record(name), json.dumps(record._asdict()))
        resolved = {"key": self.read_from, "study": self.study.as_dict(), "warnings": self.warnings}
        keep(outputs.resolved(name), json.dumps(resolved))


def load_source(path: Path, trials: int, seed: int, outputs: Outputs) -> Source:
    """Resolve a study, or take it from the last plan, which spares loading the validators."""
    key = ""
    with suppress(OSError, ValueError, KeyError, TypeError):
        text = read_bytes(path, MAX_STUDY_BYTES).hex()
        key = digest([str(path), text, trials, seed, package_digest()])
        last = read_json(outputs.resolved(path.stem))
        if last["key"] == key:
            study = Study(**last["study"])
            laws = [law for laws in study.samples.values() for law in laws.values()]
            files = {path.parent / (law["file"] or ""): law["sha256"] for law in laws}
            if all(file_digest(file) == stored for file, stored in files.items()):
                return Source(path, trials, seed, study, last["warnings"], key)
    from vlcnoma.study.resolve import load_study

    return Source(path, trials, seed, *load_study(path, trials, seed), key)
