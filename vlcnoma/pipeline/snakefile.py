"""What the Snakefile and its rules ask of the plan.

Reading the Snakefile only loads the studies. The rest happens when Snakemake calls the first input
function, since only then is it known whether jobs will run, and so whether to lock and write.
"""

import atexit
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE, PACKAGE, source_digest
from vlcnoma.model.grid import grid_size
from vlcnoma.model.schemes import SOLVERS
from vlcnoma.pipeline import repairs, slurm
from vlcnoma.pipeline.chunk import Chunk
from vlcnoma.pipeline.config import as_typed, read_config
from vlcnoma.pipeline.disk import Footprint, require_space
from vlcnoma.pipeline.failures import Failure, describe_failures
from vlcnoma.pipeline.lock import locked
from vlcnoma.pipeline.outputs import Outputs, remove
from vlcnoma.pipeline.pipes import note
from vlcnoma.pipeline.planner import JOB_START, resources
from vlcnoma.pipeline.run import Run
from vlcnoma.pipeline.source import last_record, load_functions
from vlcnoma.pipeline.store import Store

# Of the jobs that are not chunks: rough seconds for a start, and for each point of the grid.
_SECONDS = {
    "merge": (0.7, 2e-5),
    "compare": (1.2, 1e-5),
    "figures": (4.0, 2e-6),
    "published": (5.0, 0),
    "report_page": (2.0, 0),
}


class Watcher:
    """Is told how a run goes. `vlcnoma run` replaces it with one that shows a progress bar."""

    def locked(self, plan: "Plan") -> None:
        """The results folder is now this run's."""

    def started(self, seconds: dict[Any, float]) -> None:
        """These jobs will run, at about these costs."""

    def say(self, text: str) -> None:
        """The user should know this now, and not only at the end: why the run waits, mostly."""
        note(text)


class Plan:
    """Only the main process plans. A cluster job reads its chunk's description from the store."""

    watcher: ClassVar[Watcher] = Watcher()

    def __init__(self, workflow: Any, raw_config: dict[str, Any]) -> None:
        slurm.repair()
        repairs.ignore_file_times()
        repairs.default_to_all_cores(workflow)
        self.workflow, self.main = workflow, workflow.is_main_process
        try:
            pairs = workflow.config_settings.config_args or ()
            files = BUNDLE / "config" / "config.yaml", *workflow.overwrite_configfiles
            config = read_config(as_typed(raw_config, files, pairs))
            if self.main:
                self.run = Run(config)
        except StudyError as error:
            sys.exit(str(error))
        self.results = config.results
        self.store, self.outputs = Store(config.results), Outputs(config.results)
        self.sources = self.run.sources if self.main else {}
        self.warnings = {name: list(source.warnings) for name, source in self.sources.items()}
        for warnings in self.warnings.values():
            for warning in warnings:
                print(f"warning: {warning}", file=sys.stderr)
        self.job = _job_command()
        self.reporting = False  # Whether the report is among the targets.
        self.failures: list[Failure] = []
        self.causes: dict[Any, str] = {}  # Why jobs failed, where their own logs cannot tell.

    @cached_property
    def executing(self) -> bool:
        """Whether jobs will run. If so, asking takes the lock, which lasts until the exit."""
        workflow = self.workflow
        if not self.main or workflow.executor_plugin is None or workflow.dryrun or workflow.touch:
            return False
        # `start` and `fail` are the only hooks, and the results would be wrong without them.
        workflow.execution_settings.no_hooks = False
        with self._plain_errors():
            slurm.check_paths(workflow.executor_plugin.executor, BUNDLE, self.results)
            slurm.supervise(workflow.executor_plugin, self.causes, self.watcher.say)
            repairs.record_rejections(self.causes)
            held = ExitStack()
            held.enter_context(locked(self.results, self.watcher.say))
            atexit.register(held.close)
            self.outputs.clear_partial_files()
            self.watcher.locked(self)
        return True

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except StudyError as error:
            sys.exit(str(error))
        except OSError as error:
            sys.exit(f"vlcnoma: cannot write the plan under {self.results}: {error}")

    def _force(self, *paths: Path) -> None:
        """Snakemake trusts any output that exists, unless its own records say otherwise."""
        self.workflow.dag.forcefiles.update(map(str, paths))

    def each(self, pattern: str) -> list[str]:
        """A path under the results folder for every study."""
        return [str(self.results / pattern.format(name)) for name in self.sources]

    def study_chunks(self, wildcards: Any) -> list[str]:
        name = wildcards.study
        if name not in self.sources:
            sys.exit(f"there is no study {name}; there are: {', '.join(self.sources)}")
        return [str(self.store.path(chunk)) for chunk in self._planned(name)]

    def _planned(self, name: str) -> list[Chunk]:
        executing = self.executing
        if name not in self.run.planned:
            chunks, outdated = self.run.plan(name), self.run.outdated(name)
            self._force(*outdated)
            if executing:
                with self._plain_errors():
                    self._warn(name, self.outputs.dataset(name) in outdated)
                    self.sources[name].write(self.outputs, [chunk.name for chunk in chunks])
        return self.run.planned[name]

    def _warn(self, name: str, outdated: bool) -> None:
        dataset, last = self.outputs.dataset(name), last_record(self.outputs, name)
        before = last.file(self.results) if last else None
        if not outdated and self.outputs.edited(name):
            warning = f"{dataset} was changed after it was made; delete it to have it made again"
        elif (
            outdated
            and dataset.exists()
            and before
            and not before.samefile(self.sources[name].path)
        ):
            warning = f"{dataset} held the results of {before}, which this run replaces"
        else:
            return
        self.warnings[name].append(warning)
        print(f"warning: {warning}", file=sys.stderr)

    def study_key(self, wildcards: Any) -> str:
        """Jobs are told the dataset's key, and refuse a plan or a dataset that has another."""
        return self.sources[wildcards.study].key

    def report_inputs(self, wildcards: Any) -> list[str]:
        """What this run adds to the report. It also shows what other runs left, if current."""
        if self.executing and not self.reporting:
            for name, reason in self.run.contents.notes.items():
                note(f"{name}: {reason}")
        self.reporting = True
        if not self.outputs.is_current("report_page", self.run.contents.key):
            self._force(self.outputs.report)
        patterns = "{}.nc", "figures/{}", "explore/{}.html", "checks/{}.json"
        found = [path for pattern in patterns for path in self.each(pattern)]
        setups = (setup for source in self.sources.values() for _, setup in source.study.setups)
        rooms = any(setup.grid["room_length_m"] != [None] for setup in setups)
        if rooms or self.outputs.published.exists():  # The report shows it if it is there.
            found.append(str(self.outputs.published))
            if not self.outputs.is_current("published", source_digest("vlcnoma.tasks.published")):
                self._force(self.outputs.published)
        return found

    def report_key(self, wildcards: Any) -> str:
        return self.run.contents.key

    def start(self) -> None:
        """Write the jobs' plans, and set aside every output that they are about to replace."""
        if not self.executing:
            return
        jobs = list(self.workflow.dag.needrun_jobs())
        merged = [job.wildcards.study for job in jobs if job.rule.name == "merge"]
        with self._plain_errors():
            require_space(self.results, self._bytes(jobs, merged))
            for chunk in self.run.chunks.values():
                self.store.order(chunk)
            if self.reporting:
                self.run.contents.write(self.outputs)
            for name in merged:
                self.outputs.withdraw(name)
            for job in jobs:
                rule, name = job.rule.name, job.wildcards.get("study", "all")
                if replaced := self.outputs.made_by(rule, name):
                    self.outputs.set_aside(*replaced)
                    if rule != "verdict":
                        self.outputs.set_aside(self.outputs.report)
                if rule == "compare":
                    self.outputs.set_aside(self.outputs.passed(name))
                remove(*map(Path, map(str, job.log)))
        # A closed terminal ends the run as Ctrl-C does, unless `nohup` started it.
        if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
            with suppress(ValueError):  # Only the main thread may ask for that.
                signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGINT))
        self.watcher.started({job: self._seconds(job) for job in jobs})

    def _bytes(self, jobs: list[Any], merged: list[str]) -> float:
        missing, total = {job.wildcards.get("chunk") for job in jobs}, 0.0
        for name in merged:
            new = [chunk for chunk in self.run.planned[name] if chunk.name in missing]
            total += Footprint(self.sources[name].study).total(chunk.work for chunk in new)
            missing -= {chunk.name for chunk in new}
        return total

    def _seconds(self, job: Any) -> float:
        if chunk := job.wildcards.get("chunk"):
            return JOB_START + self._chunk(chunk).work.seconds
        start, each = _SECONDS.get(job.rule.name, (0.1, 0))
        name = job.wildcards.get("study")
        return start + each * (grid_size(self.sources[name].study.grid) if name else 0)

    def succeed(self) -> None:
        """Only now are the outputs that were set aside of no more use."""
        if self.executing:
            for name in self.run.planned:
                self.outputs.replaced(*self.outputs.of_study(name))
            self.outputs.replaced(self.outputs.report, self.outputs.published)

    def fail(self) -> None:
        """After a failed job, write the report of the studies that did finish."""
        if not self.executing:
            return
        self.failures = describe_failures(self.workflow.scheduler.failed, self.run, self.causes)
        self.outputs.clear_partial_files()
        unfinished = [n for n, own in self.sources.items() if self.outputs.outdated(n, own.key)]
        for name in self.sources:
            if name not in unfinished and self.outputs.passed(name).exists():
                self.outputs.replaced(*self.outputs.of_study(name))
        if not (self.reporting and self.failures) or self.outputs.report.exists():
            return
        contents = self.run.contents
        for name in unfinished:
            own = [failure for failure in self.failures if name in failure.studies]
            reason = f"It failed: {own[0].cause[0]} (see {own[0].log})." if own else ""
            contents.leave_out(name, reason or "The run ended before it was finished.")
        if all(failure.rule != "report_page" for failure in self.failures):
            with self._plain_errors():
                contents.write(self.outputs)
                words = shlex.join(["report", contents.key, str(self.outputs.report)])
                with (self.results / "logs" / "report.log").open("w") as log:
                    subprocess.run(f"{self.job} {words}", shell=True, stderr=log, check=False)

    def _chunk(self, name: str) -> Chunk:
        if not self.main:
            ordered = self.store.ordered(name)
            load_functions(self.results, ordered)  # Its resources depend on how long they take.
            return ordered
        if name not in self.run.chunks:  # The chunk itself is the target.
            for study in self.sources:
                self._planned(study)
        return self.run.chunks[name]

    def chunk_inputs(self, wildcards: Any) -> list[str]:
        inputs = map(self._chunk, self._chunk(wildcards.chunk).inputs)
        return [str(self.store.path(chunk)) for chunk in inputs]

    @cached_property
    def _openers(self) -> set[str]:
        chunks = self.run.chunks.values() if self.main else ()
        missing = (chunk for chunk in chunks if not self.store.path(chunk).exists())
        return set({c.rule: c.name for c in missing if c.rule in SOLVERS and not c.inputs}.values())

    def priority(self, wildcards: Any) -> float:
        """One job of each solver first, so that they compile side by side. Then the rooms' tables,
        for which other jobs wait, and then the longest."""
        chunk = self._chunk(wildcards.chunk)
        return (
            1e9 * (chunk.name in self._openers) + 1e8 * (chunk.rule == "table") + chunk.work.seconds
        )

    def memory(self, wildcards: Any, attempt: int) -> int:
        return resources(self._chunk(wildcards.chunk))["mem_mb"] * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return resources(self._chunk(wildcards.chunk))["runtime"] * attempt


def _job_command() -> str:
    """Jobs run the code that planned them, whichever folder they start in."""
    python = shlex.join([sys.executable, "-P", "-m", "vlcnoma.jobs"])
    if PACKAGE.parent != BUNDLE:
        return f"exec {python}"
    path = shlex.quote(str(BUNDLE)) + '"${PYTHONPATH:+:$PYTHONPATH}"'
    return f"export PYTHONPATH={path}; exec {python}"
