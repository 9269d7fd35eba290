"""`vlcnoma run`: Snakemake in this process, with a bar and a summary in place of its output."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import FrameType

from platformdirs import user_cache_path

from vlcnoma.cli.summary import summarise
from vlcnoma.cli.terminal import Terminal
from vlcnoma.files import cache_home
from vlcnoma.pipeline.snakefile import Plan

_INTERRUPTED = 128 + signal.SIGINT


def launch(studies: list[Path], results: Path | None, arguments: list[str], verbose: bool) -> int:
    """Returns the exit status."""
    began, home = time.monotonic(), cache_home()
    if home != user_cache_path():  # The home folder is missing, read-only or full.
        os.environ.setdefault("MPLCONFIGDIR", str(home / "matplotlib"))
    os.environ["XDG_CACHE_HOME"] = str(home)
    from snakemake.cli import args_to_api

    from vlcnoma.cli.arguments import runs_jobs, snakemake_options

    parser, options = snakemake_options(studies, results, arguments)
    terminal = Plan.watcher = Terminal(
        quiet=runs_jobs(options) and not (verbose or options.verbose)
    )
    stop, error = _Interrupt(), None
    with terminal:
        try:
            if not args_to_api(options, parser):
                error = ""
        except SystemExit as ended:  # The workflow's own message.
            error = ended.code if isinstance(ended.code, str) else ""
        except KeyboardInterrupt:
            pass
        except Exception as raised:  # One from before Snakemake handles its own.
            error = f"snakemake: {raised}"
        stop.disarm()
    if stop.asked:
        print("Interrupted. Finished chunks are kept; the same command goes on.", file=sys.stderr)
        return _INTERRUPTED
    if error == "":  # Snakemake has logged the cause, and told us only that it failed.
        error = "\n".join(terminal.last_words)
    if terminal.plan and (terminal.costs or error is None):
        summarise(terminal, error, time.monotonic() - began)
    elif error is not None:  # Before any job.
        print(error or "Failed.", file=sys.stderr)
    return int(error is not None)


class _Interrupt:
    """Remembers Ctrl-C, which Snakemake turns into failed jobs, and passes it on to the jobs."""

    def __init__(self) -> None:
        self.asked, self.armed = False, True
        signal.signal(signal.SIGINT, self._handle)

    def disarm(self) -> None:
        self.armed = False

    def _handle(self, number: int, frame: FrameType | None) -> None:
        from snakemake.shell import shell

        self.asked = True
        for job in list(getattr(shell, "_processes", {}).values()):
            with suppress(OSError):
                job.terminate()
        if self.armed:
            self.disarm()  # Another Ctrl-C must not cut short the cancelling of queued jobs.
            raise KeyboardInterrupt
