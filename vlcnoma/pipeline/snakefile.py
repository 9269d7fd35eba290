"""What the Snakefile and its rules ask of the plan."""

import shlex
import sys
from pathlib import Path
from typing import Any

from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE, PACKAGE, package_digest
from vlcnoma.model.schemes import SOLVERS
from vlcnoma.pipeline.chunk import Chunk
from vlcnoma.pipeline.config import read_config
from vlcnoma.pipeline.planner import resources
from vlcnoma.pipeline.run import Run
from vlcnoma.pipeline.store import Store


class Plan:
    """Only the main process plans. A cluster job reads its chunk's description from the store."""

    def __init__(self, workflow: Any, raw_config: dict[str, Any]) -> None:
        try:
            config = read_config(raw_config)
            self.run = Run(config) if workflow.is_main_process else None
        except StudyError as error:
            sys.exit(str(error))
        self.store, self.results = Store(config.results), str(config.results)
        self.entries = self.run.entries if self.run else {}
        self.names = list(self.entries)
        self.source = package_digest()
        # Jobs must run the code that planned them, whichever folder they start in.
        checkout = [f"PYTHONPATH={BUNDLE}"] * (PACKAGE.parent == BUNDLE)
        self.job = shlex.join(["env", *checkout, sys.executable, "-P", "-m", "vlcnoma.jobs"])
        for entry in self.entries.values():
            for warning in entry.warnings:
                print(f"warning: {warning}", file=sys.stderr)
        chunks = self.run.chunks.values() if self.run else ()
        self.openers = set({c.rule: c.name for c in chunks if c.rule in SOLVERS}.values())
        self.workflow = workflow
        self.outdated = set(map(str, self.run.outdated())) if self.run else set()

    def start(self) -> None:
        if self.run:
            try:
                self.run.start()
            except OSError as error:
                sys.exit(f"vlcnoma: cannot write the plan under {self.results}: {error}")

    def each(self, pattern: str) -> list[str]:
        """A path under the results folder for every study."""
        return [str(Path(self.results, pattern.format(name))) for name in self.names]

    def chunks_of(self, wildcards: Any) -> list[str]:
        # Snakemake trusts any output that exists, unless its own records, kept in the working
        # folder, say otherwise. Input functions are the first to run once there is a DAG to tell.
        self.workflow.dag.forcefiles.update(self.outdated)
        return [str(self.store.path(chunk)) for chunk in self._entry(wildcards).chunks]

    def digest_of(self, wildcards: Any) -> str:
        return self._entry(wildcards).digest

    def _entry(self, wildcards: Any) -> Any:
        if wildcards.study not in self.entries:
            sys.exit(f"there is no study {wildcards.study}; there are: {', '.join(self.names)}")
        return self.entries[wildcards.study]

    def _chunk(self, name: str) -> Chunk:
        return self.run.chunks[name] if self.run else self.store.ordered(name)

    def inputs_of(self, wildcards: Any) -> list[str]:
        inputs = map(self._chunk, self._chunk(wildcards.chunk).inputs)
        return [str(self.store.path(chunk)) for chunk in inputs]

    def priority(self, wildcards: Any) -> float:
        """Long jobs first, after one job of each solver, so that the two compile side by side."""
        return 1e9 if wildcards.chunk in self.openers else self._chunk(wildcards.chunk).work.seconds

    def memory(self, wildcards: Any, attempt: int) -> int:
        return resources(self._chunk(wildcards.chunk))["mem_mb"] * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return resources(self._chunk(wildcards.chunk))["runtime"] * attempt
