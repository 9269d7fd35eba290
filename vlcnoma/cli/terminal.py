"""While Snakemake runs: its output goes to a log, and the terminal shows one progress bar."""

import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Self

from vlcnoma.cli.studies import duration
from vlcnoma.pipeline.pipes import Forgiving
from vlcnoma.pipeline.snakefile import Plan, Watcher

_FORMAT = "vlcnoma {percentage:3.0f}%|{bar}| {elapsed}, {desc}"
_LAST_LINES = 6
_REDRAW_SECONDS = 0.25
_MOST_UNFINISHED = 0.9  # The share of its cost that a running job can be credited with.
_TRUSTED_SECONDS = 5.0  # After so much work, the measured pace weighs as much as the estimate.


class Terminal(Watcher):
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.plan: Plan | None = None  # Once the run holds the results folder.
        self.costs: dict[Any, float] = {}  # Of the jobs that it starts.
        self.log: Path | None = None
        self.last_words: list[str] = []  # The end of Snakemake's output, once it has ended.
        self._undo, self._over = ExitStack(), threading.Event()

    def __enter__(self) -> Self:
        if self.quiet:
            self._early = self._undo.enter_context(tempfile.TemporaryFile())
            screen = self._undo.enter_context(os.fdopen(os.dup(2), "w", errors="replace"))
            self._screen: Any = Forgiving(screen)
            self._undo.callback(self._screen.flush)
            before = os.dup(1)
            self._undo.callback(os.close, before)
            self._undo.callback(_send, before, self._screen.fileno())
            _send(self._early.fileno(), self._early.fileno())
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()
        if self.quiet:
            early = self._said_early()
            said = self.log.read_bytes() if self.log else early
            text = said.rpartition(b"Building DAG of jobs...")[2].decode(errors="replace")
            self.last_words = [line for line in text.splitlines() if line.strip()][-_LAST_LINES:]
        self._undo.close()

    def _said_early(self) -> bytes:
        """Snakemake's output from before there was a folder for its log."""
        _flush()
        self._early.seek(0)
        return self._early.read()

    def locked(self, plan: Plan) -> None:
        self.plan = plan
        if self.quiet:
            self.log = plan.results / "logs" / "snakemake.log"
            self.log.parent.mkdir(exist_ok=True)
            self.log.write_bytes(self._said_early())
            with self.log.open("ab") as file:
                _send(file.fileno(), file.fileno())

    def started(self, seconds: dict[Any, float]) -> None:
        self.costs = seconds
        # Snakemake would wait for every queued job, so a plain `kill` now acts as Ctrl-C.
        signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))
        if not (self.quiet and self.plan):
            return
        progress = Progress(self.plan.workflow, seconds)
        if self._screen.isatty():
            bar = threading.Thread(target=self._draw, args=(progress, self._screen), daemon=True)
            bar.start()
            self._undo.callback(bar.join)
        else:
            work = duration(progress.total)
            print(f"Running {len(seconds):,} jobs, about {work} of work.", file=self._screen)
            self._screen.flush()

    def say(self, text: str) -> None:
        super().say(text)
        if self.quiet:  # That went to the log. On a terminal, write over the bar's line.
            clear = "\r\x1b[K" if self._screen.isatty() else ""
            print(f"{clear}note: {text}", file=self._screen, flush=True)

    def _draw(self, progress: "Progress", screen: IO[str]) -> None:
        from tqdm import tqdm

        tqdm.set_lock(threading.RLock())  # Its own would start a helper process.
        options = {"leave": False, "bar_format": _FORMAT, "dynamic_ncols": True, "file": screen}
        if not os.get_terminal_size(screen.fileno()).columns:
            options |= {"dynamic_ncols": False, "ncols": 80, "nrows": 24}
        with tqdm(total=progress.total, desc="starting", **options) as bar:
            while not self._over.wait(_REDRAW_SECONDS):
                bar.n = progress.done()
                bar.set_description_str(f"about {duration(max(progress.left(), 1))} left")


class Progress:
    """In the planner's seconds of work, so that a long job counts for more than a short one."""

    def __init__(self, workflow: Any, costs: dict[Any, float]) -> None:
        self.workflow, self.waiting, self.total = workflow, dict(costs), sum(costs.values())
        self.began = time.monotonic()
        self.since: dict[Any, float] = {}  # When each job was first seen running.
        self.reached = 0.0
        width = workflow.cores if workflow.local_exec else workflow.nodes
        self.pace = min(width, self.total / max(costs.values()))  # Expected work in a second.

    def done(self) -> float:
        now, dag = time.monotonic(), self.workflow.dag
        self.waiting = {job: cost for job, cost in self.waiting.items() if not dag.finished(job)}
        done = self.total - sum(self.waiting.values())
        for job in list(self.workflow.scheduler.running):
            if job in self.waiting and (self.workflow.local_exec or job.is_local):  # Not queued.
                spent = now - self.since.setdefault(job, now)
                done += min(spent, _MOST_UNFINISHED * self.waiting[job])
        self.reached = min(max(self.reached, done), self.total)
        return self.reached

    def left(self) -> float:
        """Seconds on the clock."""
        spent = time.monotonic() - self.began
        pace = (self.reached + _TRUSTED_SECONDS) / (spent + _TRUSTED_SECONDS / self.pace)
        return (self.total - self.reached) / pace


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()


def _send(output: int, errors: int) -> None:
    """Redirect this process's two streams, and so those of the jobs that it starts."""
    _flush()
    os.dup2(output, 1)
    os.dup2(errors, 2)
