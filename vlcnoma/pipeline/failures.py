"""Say which studies a failed job belongs to, and why it failed."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from vlcnoma.pipeline.run import Run

_SILENT = "the job ended without a message, so it was probably killed, or ran out of memory or time"


class Failure(NamedTuple):
    rule: str
    studies: list[str]  # None, for the report.
    cause: list[str]  # Lines, the first of which stands by itself.
    log: Path


def describe_failures(jobs: Iterable[Any], run: Run, causes: dict[Any, str]) -> list[Failure]:
    """From Snakemake's failed jobs. `causes` is what Slurm or Snakemake said of some of them."""
    users: dict[str, list[str]] = {}
    for name, chunks in run.planned.items():
        for chunk in chunks:
            users.setdefault(chunk.name, []).append(name)
    found = []
    for job in jobs:
        study, log = job.wildcards.get("study"), Path(str(job.log[0]))
        studies = [study] if study else users.get(job.wildcards.get("chunk"), [])
        found.append(Failure(job.rule.name, studies, cause_in(log, causes.get(job)), log))
    return sorted(found, key=lambda failure: failure.log)


def cause_in(log: Path, from_outside: str | None = None) -> list[str]:
    """A job's own message, or the last line of its traceback, or else what others said of it."""
    try:
        lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    except OSError:
        lines = []
    for index, line in enumerate(lines):
        if line.startswith(("vlcnoma: cannot make ", "vlcnoma: error: ")):
            return [line.removeprefix("vlcnoma: ").removeprefix("error: "), *lines[index + 1 :]]
    if any(line.startswith("Traceback") for line in lines):
        return lines[-1:]
    return [*(from_outside or _SILENT).splitlines(), *(f"its log ends: {x}" for x in lines[-1:])]
