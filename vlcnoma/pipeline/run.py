"""One run of the workflow: its studies, their chunks, and what is out of date.

Planning only reads. `Run.start` writes the plan for the jobs, once the run really starts.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vlcnoma import __version__
from vlcnoma.errors import StudyError
from vlcnoma.files import (
    FIGURE_INDEX,
    PARTIAL,
    digest,
    file_digest,
    package_digest,
    read_json,
    source_digest,
)
from vlcnoma.pipeline.chunk import Chunk
from vlcnoma.pipeline.config import Config, study_files
from vlcnoma.pipeline.planner import Planner
from vlcnoma.pipeline.store import Store, keep
from vlcnoma.study.study import MAX_STUDY_BYTES, Study
from vlcnoma.study.text import read_bytes

# The code that decides a dataset's content: the merge, and through it every task.
_MERGE_SOURCE = "vlcnoma.pipeline.merge"


@dataclass(frozen=True)
class Entry:
    study: Study
    warnings: list[str]
    key: str  # Of the study file, the settings and the code that resolved it.
    chunks: list[Chunk]
    digest: str  # Of everything that the dataset depends on.


def plan_path(results: Path, name: str) -> Path:
    return Store(results).plan / "studies" / f"{name}.json"


def stamp_path(results: Path, name: str) -> Path:
    """Holds the digest with which the dataset was last merged."""
    return Store(results).plan / "merged" / name


def _complete(figures: Path) -> bool:
    """Whether a folder of figures still has every file that its index lists."""
    try:
        stems = read_json(figures / FIGURE_INDEX)
    except (OSError, ValueError):
        return False
    return all((figures / f"{stem}.{kind}").exists() for stem in stems for kind in ("png", "pdf"))


class Run:
    def __init__(self, config: Config) -> None:
        self.config, self.store = config, Store(config.results)
        loaded, errors = {}, []
        for name, path in study_files(config.studies).items():
            try:
                loaded[name] = self._load(name, path)
            except StudyError as error:
                errors.append(str(error))
        if errors:
            raise StudyError("\n".join(errors))
        stored, self.damaged = self.store.scan()
        planner = Planner(stored, config.chunk_seconds)
        self.entries: dict[str, Entry] = {}
        for name, (study, warnings, key) in loaded.items():
            chunks = planner.plan(study)
            content = digest([study.as_dict(), __version__, source_digest(_MERGE_SOURCE)])
            self.entries[name] = Entry(study, warnings, key, chunks, content)
        self.chunks = {c.name: c for entry in self.entries.values() for c in entry.chunks}

    def _load(self, name: str, path: Path) -> tuple[Study, list[str], str]:
        """Resolve a study, or take it from the last plan, which spares loading the validators."""
        key, config = "", self.config
        with suppress(OSError, ValueError, KeyError, TypeError):
            text = read_bytes(path, MAX_STUDY_BYTES).hex()
            key = digest([str(path), text, config.trials, config.seed, package_digest()])
            last = read_json(plan_path(config.results, name))
            if last["key"] == key:
                study = Study(**last["study"])
                laws = [law for laws in study.samples.values() for law in laws.values()]
                if all(file_digest(path.parent / law["file"]) == law["sha256"] for law in laws):
                    return study, last["warnings"], key
        from vlcnoma.study.resolve import load_study

        return *load_study(path, config.trials, config.seed), key

    def outdated(self) -> list[Path]:
        """Files that exist but must be made again, whatever Snakemake remembers of them."""
        needed = set(map(self.store.path, self.chunks.values())) if self.damaged else set()
        found = [path for path in self.damaged if path in needed]
        for name, entry in self.entries.items():
            dataset = self.config.results / f"{name}.nc"
            stamp = stamp_path(self.config.results, name)
            if dataset.exists() and not (stamp.exists() and stamp.read_text() == entry.digest):
                found.append(dataset)
            figures = self.config.results / "figures" / name
            if figures.is_dir() and not _complete(figures):
                found.append(figures)
        return found

    def start(self) -> None:
        for chunk in self.chunks.values():
            self.store.order(chunk)
        for name, entry in self.entries.items():
            plan = vars(entry) | {"study": entry.study.as_dict()}
            plan["chunks"] = [chunk.name for chunk in entry.chunks]
            keep(plan_path(self.config.results, name), json.dumps(plan))

    def unused(self) -> list[Path]:
        """Stored chunks that no study needs, with their logs, and files left half written."""
        store, logs = self.store, self.config.results / "logs" / "chunks"
        files = [*store.chunks.glob("*/*.npz"), *store.plan.glob("chunks/*"), *logs.glob("*.log")]
        unused = {path for path in files if path.stem not in self.chunks}
        return sorted({*unused, *self.damaged, *self.config.results.rglob(f".*{PARTIAL}")})
