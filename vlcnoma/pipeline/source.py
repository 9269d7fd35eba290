"""Load a study for a run, and remember in the results folder where it came from."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from vlcnoma import __version__
from vlcnoma.errors import ChunkError
from vlcnoma.files import digest, file_digest, package_digest, read_json, source_digest
from vlcnoma.model.functions import Function, label_in, register
from vlcnoma.pipeline.chunk import Chunk
from vlcnoma.pipeline.outputs import Outputs
from vlcnoma.pipeline.store import Store, keep
from vlcnoma.study.study import MAX_STUDY_BYTES, RULE_KINDS, Study, token
from vlcnoma.study.text import read_bytes
from vlcnoma.tasks.catalogue import try_functions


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
        for key, function in self.study.functions.items():
            kind, label = function["kind"], key.removesuffix(f" as {function['kind']}")
            reference = f"{function['file']}:{function['name']}"
            note = _function_note(outputs.results, kind, token(label, function))
            keep(note, json.dumps([str(path.parent), reference]))


def _function_note(results: Path, kind: str, name: str) -> Path:
    """The file that tells a job, on any node, where the function behind a token is."""
    return Store(results).plan / "functions" / f"{digest([kind, name])}.json"


def load_functions(results: Path, chunk: Chunk) -> None:
    """Register the user's functions that a chunk calls, in a process that did not plan it."""
    sweep = getattr(chunk.task, "sweep", None)
    named = {kind: chunk.grid.get(kind, ()) for kind in RULE_KINDS}
    for kind, names in (named | {"metric": sweep.metrics if sweep else ()}).items():
        for name in names:
            if "#" in name:
                _load_function(results, kind, name)


@cache
def _load_function(results: Path, kind: str, name: str) -> None:
    from vlcnoma.study.own.loading import Loader

    folder, reference = read_json(_function_note(results, kind, name))
    try:
        function, record = Loader(Path(folder)).load(reference)
    except ValueError as error:
        raise ChunkError(f"{reference}: {error}") from None
    if name != f"{label_in(name)}#{record['digest']}":
        raise ChunkError(f"{reference} was edited after this run was planned; start it again")
    register(name, Function.describe(kind, label_in(name), function))


def load_tried(path: Path, trials: int, seed: int) -> tuple[Study, list[str]]:
    """A study file and its warnings, once its own functions have been tried on a few slots."""
    from vlcnoma.study.resolve import load_study

    return load_study(path, trials, seed, try_functions)


def load_source(path: Path, trials: int, seed: int, outputs: Outputs) -> Source:
    """Resolve a study, or take it from the last plan, which spares loading the validators."""
    key = ""
    with suppress(OSError, ValueError, KeyError, TypeError):
        text = read_bytes(path, MAX_STUDY_BYTES).hex()
        key = digest([str(path), text, trials, seed, package_digest()])
        last = read_json(outputs.resolved(path.stem))
        if last["key"] == key and not last["study"]["functions"]:  # Those must be loaded.
            study = Study(**last["study"])
            distributions = [
                distribution
                for distributions in study.samples.values()
                for distribution in distributions.values()
            ]
            files = {
                path.parent / (distribution["file"] or ""): distribution["sha256"]
                for distribution in distributions
            }
            if all(file_digest(file) == stored for file, stored in files.items()):
                return Source(path, trials, seed, study, last["warnings"], key)
    return Source(path, trials, seed, *load_tried(path, trials, seed), key)
