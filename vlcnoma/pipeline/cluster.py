"""Submit and watch Slurm jobs so that a run goes on, or stops and says why, but never hangs.

Snakemake's plugin does the work. Left alone, it waits for ever for a job that was preempted, cannot
start or has no status, spends every retry at once on a full queue, and leaves jobs behind.
"""

import asyncio
import re
import shlex
import subprocess
import threading
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

MOST_CHECKS_UNHEARD = 15  # Checks in a row, 40 s apart or more, without news of a job.
MOST_REFUSALS = 60  # Tries to submit, 10 s apart, while none of our own jobs is in the way.

# In sbatch's words: a limit on the number of jobs, and a controller that does not answer.
_QUEUE_IS_FULL = re.compile(r"(Max|Grp)Submit|^(?!.*[a-z]Limit).*job submit limit")
_SLURM_IS_BUSY = re.compile(r"timed out|temporarily una|Unable to contact")
# Of squeue's reasons why a job is pending: those that waiting does not cure, and the usual ones.
_NEVER_STARTS = re.compile(r"Partition(Time|Node)Limit|Max\w+PerJob|MaxMemPer|Invalid|BadConstr")
_USUAL_WAIT = ("", "None", "Priority", "Resources", "Prolog")
_USUAL_STATES = (None, "PENDING", "CONFIGURING", "RUNNING", "COMPLETING")
_CURES = {
    "TIMEOUT": "It ran out of time; lower chunk_seconds, or choose a partition that allows more.",
    "OUT_OF_MEMORY": "It ran out of memory; ask for more with --set-resources RULE:mem_mb=N.",
}
_query_job_status = plugin.query_job_status


class Executor(plugin.Executor):
    # `slurm.supervise` sets these two, since it is Snakemake that makes the instance.
    causes: dict[Any, str]  # Gets the reason for each failed job.
    say_once: Callable[[str], None]  # Tells the user why the run waits.

    def __init__(self, workflow: Any, logger: Any) -> None:
        self._queued: dict[str, SubmittedJobInfo] = {}  # Our unfinished jobs, by Slurm's number.
        self._states: dict[str, str] | None = None  # From the last check, if Slurm answered.
        self._unheard: Counter[str] = Counter()
        self._refusals: dict[Any, str] = {}  # By job, from its last submission.
        self._any_accepted = False
        self._hopeless = ""  # Once no job can succeed, the reason.
        self._ending = threading.Event()
        plugin.query_job_status = self._query
        super().__init__(workflow, logger)

    # Submitting

    def run_job(self, job: Any) -> None:
        """In one of the plugin's threads, so that waiting here holds back later jobs only."""
        self.causes.pop(job, None)
        self._fit_time_limit(job)
        refusals, cause = 0, self._hopeless
        while not (cause or self._ending.is_set()):
            self._refusals[job] = ""
            super().run_job(job)
            if not (words := self._refusals.pop(job)):
                return
            refusals = 0 if self._queued else refusals + 1
            full = _QUEUE_IS_FULL.search(words)
            if (full or _SLURM_IS_BUSY.search(words)) and refusals <= MOST_REFUSALS:
                hint = " To stay below its limit on jobs, give --jobs N." if full else ""
                self.say_once(f"Slurm takes no job for now, so the run waits ({words}).{hint}")
                self._ending.wait(self._pause)
                cause = self._hopeless
            else:
                cause = f"Slurm refused the job: {words}"
                if not self._any_accepted or refusals > MOST_REFUSALS:
                    self._hopeless = cause
        if cause:
            self._fail(SubmittedJobInfo(job), cause)

    @property
    def _pause(self) -> float:
        return float(self.workflow.remote_execution_settings.seconds_between_status_checks)

    def _fit_time_limit(self, job: Any) -> None:
        """Ask for no more than the partition allows. The request has a wide margin."""
        with suppress(Exception):  # The plugin reports the same fault when it submits.
            partition = shlex.split(self.get_partition_arg(job))[-1]
            if (limit := time_limit(partition)) and job.resources.runtime > limit:
                job.resources.runtime = limit
                self.say_once(
                    f"the partition {partition} allows {limit} minutes, so jobs ask for no more. "
                    "If they run out of time, lower chunk_seconds."
                )

    def report_job_submission(self, job_info: SubmittedJobInfo, **options: Any) -> None:
        job_info.aux["output_is_new"] = not _has_output(job_info)
        self._queued[job_info.external_jobid], self._any_accepted = job_info, True
        super().report_job_submission(job_info, **options)

    # Watching

    async def _query(self, command: str, logger: Any) -> tuple[dict[str, str] | None, Any]:
        """The jobs' states from the accounting database, or else from the queue."""
        self._states, seconds = await _query_job_status(command, logger)
        if self._states is None and command.startswith("sacct"):
            command = plugin.query_job_status_squeue(self.run_uuid)
            self._states, seconds = await _query_job_status(command, logger)
        return self._states, seconds

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[SubmittedJobInfo]:
        """Report the jobs that have ended, and yield the others."""
        async for _ in super().check_active_jobs(active_jobs):
            pass  # It forgets every job when Slurm does not answer, so we go by `_queued`.
        waiting = [info for info in active_jobs if info.external_jobid in self._queued]
        states = self._states or {}
        reasons = self._pending_reasons() if "PENDING" in states.values() else {}
        for info in waiting:
            number = info.external_jobid
            self._unheard[number] = 0 if number in states else self._unheard[number] + 1
            if self._unheard[number] and info.aux["output_is_new"] and _has_output(info):
                self.report_job_success(info)  # A chunk appears only once it is complete.
            elif cause := self._why_give_up(number, states.get(number), reasons.get(number, "")):
                _ask("scancel", number)
                self._fail(info, cause)
            else:
                yield info

    def _pending_reasons(self) -> dict[str, str]:
        said = _ask("squeue", "--noheader", "--format=%i|%r", "--name", self.run_uuid)
        return dict(re.findall(r"^\s*(\S+)\|(.*)", said, re.MULTILINE))

    def _why_give_up(self, number: str, state: str | None, reason: str) -> str:
        """Why this job is not worth waiting for, or "" if it is."""
        if state == "PREEMPTED":
            return "Slurm preempted the job."
        if state == "PENDING" and _NEVER_STARTS.search(reason):
            cure = "lower chunk_seconds, or choose another partition"
            return f"Slurm can never start the job ({reason}); {cure}."
        if state == "PENDING" and reason not in _USUAL_WAIT:
            self.say_once(f"jobs wait in the queue; Slurm's reason is {reason}.")
        if state not in _USUAL_STATES:
            self.say_once(f"the run waits for jobs that Slurm shows as {state}.")
        if self._unheard[number] >= MOST_CHECKS_UNHEARD:
            cause = f"sacct and squeue told nothing of the job in {MOST_CHECKS_UNHEARD} checks."
            if self._states is None:
                self._hopeless = cause
            return cause
        if self._unheard[number] == 2:
            self.say_once("sacct and squeue tell nothing of some jobs; the run keeps asking.")
        return ""

    def report_job_success(self, job_info: SubmittedJobInfo) -> None:
        self._queued.pop(job_info.external_jobid, None)
        super().report_job_success(job_info)

    def report_job_error(self, job_info: SubmittedJobInfo, msg: str = "", **options: Any) -> None:
        if job_info.external_jobid is None:
            quoted = re.search(r"error message was '(.*)'\.\n +sbatch call", msg, re.DOTALL)
            words = " ".join((quoted[1] if quoted else msg).split()) or "sbatch gave no reason"
            if job_info.job in self._refusals:  # `run_job` decides whether to try again.
                self._refusals[job_info.job] = words
            else:
                self._fail(job_info, words)
            return
        state = (self._states or {}).get(job_info.external_jobid, "FAILED")
        more = _CURES.get(state) or (_last_words(job_info) if state == "FAILED" else "")
        self._fail(job_info, f"Slurm ended the job as {state}. {more}".strip(), **options)

    def _fail(self, info: SubmittedJobInfo, cause: str, **options: Any) -> None:
        self._queued.pop(info.external_jobid, None)
        self.causes[info.job] = cause
        if info.job.attempt <= info.job.restart_times and not self._hopeless:
            self.say_once(f"a job failed, and is tried again. {cause.splitlines()[0]}")
        super().report_job_error(info, msg=f"{cause}\n", **options)

    async def sleep(self) -> None:
        """Between two checks, unless the run ends."""
        await asyncio.to_thread(self._ending.wait, self.next_seconds_between_status_checks)

    # Ending

    def cancel(self) -> None:
        self._stop_submitting()
        # By name, since Ctrl-C may have stopped an sbatch whose job Slurm had already taken.
        _ask("scancel", "--name", self.run_uuid)
        self.shutdown()

    def shutdown(self) -> None:
        if not self.workflow.remote_execution_settings.immediate_submit:
            self._stop_submitting()
            if self._queued:
                self._cancel_queued()
        super().shutdown()

    def _stop_submitting(self) -> None:
        self._ending.set()
        self._job_submission_executor.shutdown(cancel_futures=True)

    def _cancel_queued(self) -> None:
        try:
            self.cancel_jobs(list(self._queued.values()))
        except Exception as error:
            self.say_once(f"{error}. Cancel them with: scancel --name {self.run_uuid}")


def _ask(*command: str) -> str:
    """What one of Slurm's commands prints, or "" if it fails. Ctrl-C does not reach it."""
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.check_output(
            command, text=True, timeout=60, stderr=subprocess.DEVNULL, start_new_session=True
        )
    return ""


@cache
def time_limit(partitions: str) -> int | None:
    """The most minutes that a job may ask of these partitions, or None if that is not limited."""
    minutes = []
    for text in _ask("sinfo", "--noheader", "--partition", partitions, "--format=%l").split():
        found = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", text)  # [days-][hours:]min:s
        if not found:
            return None
        days, hours, rest = map(int, found.groups("0"))
        minutes.append((days * 24 + hours) * 60 + rest)
    return max(minutes, default=None)


def _has_output(info: SubmittedJobInfo) -> bool:
    return all(Path(str(output)).exists() for output in info.job.output)


def _last_words(info: SubmittedJobInfo) -> str:
    """The end of Slurm's own log, which has the cause if our job did not get to start."""
    log = info.aux["slurm_logfile"]
    try:
        lines = log.read_text(errors="replace").strip().splitlines()
    except OSError:
        return f"It left no log. Do the nodes share the working folder, {Path.cwd()}?"
    return "\n".join(["", f"{log} ends:", *lines[-3:]])
