"""`vlcnoma run` with the real Slurm plugin, and stand-ins for Slurm's commands."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BIN, InProcess, Project, small, wait_for

from vlcnoma.pipeline import cluster

STUDY = small(schemes=["one_bit"], solvers="analytic", figures=[])
SECONDS = "1e-9"  # So that each of the four scenes is a chunk.
COMMANDS = "sbatch", "sacct", "squeue", "scancel", "sinfo", "scontrol", "srun", "sacctmgr", "sshare"


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    project = InProcess(tmp_path_factory.mktemp("answers"))
    project.write(STUDY)
    assert project.run("s.nc", chunk_seconds=SECONDS)["analytic"] == 4
    return project.results / "chunks"


class Cluster(Project):
    def __init__(self, folder, answers):
        super().__init__(folder)
        self.write(STUDY)
        self.slurm, self.answers = folder / "slurm commands", answers
        self.slurm.mkdir()
        script = Path(__file__).with_name("stand_in_slurm.py")
        for name in COMMANDS:
            call = shlex.join([sys.executable, "-IS", str(script), str(self.slurm), name])
            (self.slurm / name).write_text(f'#!/bin/sh\nexec {call} "$@"\n')
            (self.slurm / name).chmod(0o755)
        (self.slurm / "sitecustomize.py").write_text(
            "import sys\nif sys.argv[0].endswith('vlcnoma'):\n"
            "    from vlcnoma.pipeline import cluster\n"
            "    cluster.MOST_CHECKS_UNHEARD, cluster.MOST_REFUSALS = 3, 1\n"
            "    cluster.Executor.next_seconds_between_status_checks = property(\n"
            "        lambda _: 0.1, lambda *_: None)\n"
        )
        path = f"{self.slurm}{os.pathsep}{os.environ['PATH']}"
        self.environment = os.environ | {"PATH": path, "PYTHONPATH": str(self.slurm)}

    def prepare(self, *passed, **habits):
        state = {"jobs": [], "calls": [], "answers": str(self.answers)} | habits
        (self.slurm / "cluster.json").write_text(json.dumps(state))
        quick = "--seconds-between-status-checks 1 --max-status-checks-per-second 100"
        words = f"results/s.nc --profile slurm {quick} --config chunk_seconds={SECONDS}".split()
        return [BIN / "vlcnoma", "run", "studies", "--", *words, *passed]

    def submit(self, *passed, fails=False, **habits):
        return self.call(self.prepare(*passed, **habits), fails, env=self.environment)

    def state(self, key="jobs"):
        return json.loads((self.slurm / "cluster.json").read_text())[key]


@pytest.fixture
def slurm(tmp_path, answers):
    return Cluster(tmp_path, answers)


def test_a_run_gets_through_a_full_queue_a_preemption_and_a_silent_slurm(slurm):
    habits = {"sacct_fails": 5, "squeue_fails": 5, "most_jobs": 2, "time_limit": "4:00"}
    said = slurm.submit(fates=["PREEMPTED"] * 2, **habits)
    slurm.assert_fresh()
    assert [job["state"] for job in slurm.state()] == ["PREEMPTED"] * 2 + ["COMPLETED"] * 4
    assert {job["minutes"] for job in slurm.state()} == {4}
    for words in ("QOSMaxSubmitJobPerUserLimit", "--jobs N", "preempted", "allows 4 minutes"):
        assert said.count(words) == 1, said


@pytest.mark.slow
@pytest.mark.parametrize("habits", [{}, {"squeue_fails": 10**6}], ids=["no sacct", "neither"])
def test_a_run_ends_without_the_accounting_database(slurm, habits):
    slurm.submit(sacct_fails=10**6, **habits)
    slurm.assert_fresh()
    assert len(slurm.state()) == 4


@pytest.mark.slow
def test_a_mistyped_partition_is_named_and_not_tried_again(slurm):
    said = slurm.submit("--default-resources", "slurm_partition=shrot", fails=True)
    assert "Slurm refused the job: sbatch: error: invalid partition specified: shrot" in said
    assert "probably killed" not in said
    assert slurm.state("calls").count("sbatch") <= 2  # One for each of the plugin's threads.


@pytest.mark.slow
@pytest.mark.parametrize(
    ("habits", "cause"),
    [
        ({"reason": "QOSMaxWallDurationPerJobLimit"}, "never start the job (QOSMaxWall"),
        ({"fates": ["TIMEOUT"] * 12}, "TIMEOUT. It ran out of time; lower chunk_seconds"),
        ({"fates": ["FAILED"] * 12}, "Do the nodes share the working folder"),
        ({"most_jobs": 0}, "refused the job: sbatch: error: QOSMaxSubmit"),
        ({"loses_output": True}, "the job ended well, but Snakemake says"),
        ({"reason": "None", "sacct_fails": 999, "squeue_fails": 999}, "told nothing of the job"),
    ],
)
def test_a_run_that_cannot_end_well_stops_and_says_why(slurm, habits, cause):
    said = slurm.submit("--latency-wait", "0", fails=True, **habits)
    assert cause in said.partition("s: FAILED")[2]
    assert "PENDING" not in [job["state"] for job in slurm.state()]


@pytest.mark.slow
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGHUP, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_job_and_submits_no_more(slurm, sent):
    command = slurm.prepare(reason="AssocGrpCpuLimit", most_jobs=3)
    options = {"cwd": slurm.folder, "env": slurm.environment, "start_new_session": True}
    options["preexec_fn"] = lambda: signal.signal(sent, signal.SIG_DFL)  # The tests may ignore it.
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as run:
        try:
            assert any("Slurm's reason is AssocGrpCpuLimit" in line for line in run.stderr)
            wait_for(lambda: len(slurm.state()) == 3)
            if sent == signal.SIGHUP:
                run.stderr.close()
            os.killpg(run.pid, sent)
            assert run.wait(60) == 130
        finally:
            run.kill()
    assert [job["state"] for job in slurm.state()] == ["CANCELLED by 1000"] * 3


@pytest.mark.slow
def test_jobs_really_run_from_a_working_folder_that_cannot_be_written_to(slurm):
    slurm.write({"schemes": "one_bit", "solvers": "analytic", "figures": []})
    (slurm.folder / ".snakemake").touch()
    slurm.submit(really_runs=True)
    slurm.assert_fresh()


@pytest.mark.parametrize(
    ("said", "minutes"),
    [("30:00", 30), ("2:00:00", 120), ("1-00:30:00\n5:00", 1470), ("infinite", None), ("", None)],
)
def test_a_partitions_time_limit(monkeypatch, said, minutes):
    monkeypatch.setattr(cluster, "_ask", lambda *_: said)
    assert cluster.time_limit.__wrapped__("any") == minutes
