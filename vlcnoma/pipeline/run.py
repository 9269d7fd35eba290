"""One run of the workflow: its studies, their chunks, and what is out of date. It only reads."""

from functools import cached_property
from pathlib import Path

from vlcnoma.errors import StudyError
from vlcnoma.files import PARTIAL
from vlcnoma.pipeline.chunk import Chunk, Head
from vlcnoma.pipeline.config import Config, study_files
from vlcnoma.pipeline.contents import Contents, left_by_other_runs
from vlcnoma.pipeline.outputs import Outputs
from vlcnoma.pipeline.planner import Planner
from vlcnoma.pipeline.source import Source, last_record, load_source
from vlcnoma.pipeline.store import Store


class Run:
    """The studies are read at once. The stored chunks are not, so that a lock can come first."""

    def __init__(self, config: Config) -> None:
        self.config, self.store = config, Store(config.results)
        self.outputs = Outputs(config.results)
        self.sources: dict[str, Source] = {}
        errors = []
        for name, path in study_files(config.studies).items():
            try:
                self.sources[name] = load_source(path, config.trials, config.seed, self.outputs)
            except StudyError as error:
                errors.append(str(error))
        if errors:
            raise StudyError("\n".join(errors))
        self.planned: dict[str, list[Chunk]] = {}  # By study.
        self.chunks: dict[str, Chunk] = {}  # By their own names.

    @cached_property
    def _scanned(self) -> tuple[list[Head], list[Path]]:
        return self.store.scan()

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self._scanned[0], self.config.chunk_seconds)

    def plan(self, name: str) -> list[Chunk]:
        """A study's chunks. Only the studies that are asked for are planned."""
        if name not in self.planned:
            last = last_record(self.outputs, name)
            chunks = self._planner.plan(self.sources[name].study, last.chunks if last else [])
            self.planned[name] = chunks
            for chunk in chunks:
                self.chunks.setdefault(chunk.name, chunk)
        return self.planned[name]

    def outdated(self, name: str) -> list[Path]:
        """A study's files that must be made again, whatever Snakemake remembers of them."""
        damaged = set(self._scanned[1])
        if damaged:
            damaged &= set(map(self.store.path, self.plan(name)))
        return [*damaged, *self.outputs.outdated(name, self.sources[name].key)]

    @cached_property
    def contents(self) -> Contents:
        """Of the report, if every study of this run succeeds."""
        found = left_by_other_runs(self.outputs, self.sources)
        for name, source in self.sources.items():
            found.show(name, source)
        return found

    def unused(self) -> list[Path]:
        """Stored chunks that no study needs, with their logs, and files left half written."""
        needed = {chunk.name for name in self.sources for chunk in self.plan(name)}
        store, logs = self.store, self.config.results / "logs" / "chunks"
        files = [*store.chunks.glob("*/*.npz"), *store.plan.glob("chunks/*"), *logs.glob("*.log")]
        unused = {path for path in files if path.stem not in needed}
        return sorted({*unused, *self._scanned[1], *self.config.results.rglob(f".*{PARTIAL}")})
