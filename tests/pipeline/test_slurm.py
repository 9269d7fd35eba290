"""A study through a real one-node Slurm on loopback. Run by `make test-slurm`, as root."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from conftest import ROOT
from harness import BIN, Project, environment, small

pytestmark = pytest.mark.slurm
# The executor plugin drops SLURM_CONF, so the file has to be here.
CONF = Path("/etc/slurm/slurm.conf")
ON_SLURM = [
    *("--profile", ROOT / "profiles/slurm", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"),
    *("--retries", "0", "--default-resources", "slurm_partition=all"),
]


def configuration(scratch):
    host = socket.gethostname().split(".")[0]
    settings = {
        "ClusterName": "vlcnoma",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "SlurmUser": "root",
        "AuthType": "auth/munge",
        "AuthInfo": f"socket={scratch}/munge.sock",
        "StateSaveLocation": scratch / "state",
        "SlurmdSpoolDir": scratch / "spool",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_Core_Memory",
        # A job that takes more memory than it asked for is killed.
        "JobAcctGatherType": "jobacct_gather/linux",
        "JobAcctGatherFrequency": "task=1",
        "JobAcctGatherParams": "OverMemoryKill",
        "SchedulerParameters": "batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "ReturnToService": 2,
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000",
        "PartitionName": "all Nodes=ALL State=UP MaxTime=5",
    }
    for daemon in ("Slurmctld", "Slurmd"):
        settings[f"{daemon}PidFile"] = scratch / f"{daemon}.pid"
        settings[f"{daemon}LogFile"] = scratch / f"{daemon}.log"
    return "".join(f"{key}={value}\n" for key, value in settings.items())


def wait_for(ready, what):
    deadline = time.monotonic() + 60
    while not ready():
        assert time.monotonic() < deadline, f"{what} did not start"
        time.sleep(0.2)


def stop(process):
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@pytest.fixture
def slurm():
    assert os.geteuid() == 0, "starting Slurm needs root"
    assert shutil.which("slurmctld"), "install slurmctld, slurmd, slurm-client and munge"
    assert not CONF.exists(), f"{CONF} exists, and this test never replaces it"
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        scratch.chmod(0o755)
        for name in ("state", "spool"):
            (scratch / name).mkdir()
        (scratch / "key").write_bytes(os.urandom(128))
        (scratch / "key").chmod(0o600)
        CONF.parent.mkdir(exist_ok=True)
        with CONF.open("x") as file:
            cleanup.callback(CONF.unlink)
            file.write(configuration(scratch))

        def start(*command):
            cleanup.callback(stop, subprocess.Popen(command, stdin=subprocess.DEVNULL))

        files = {"socket": "munge.sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start(
            "munged", "--foreground", "--force", *(f"--{k}={scratch / v}" for k, v in files.items())
        )
        wait_for((scratch / "munge.sock").exists, "munged")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(lambda: "idle" in subprocess.getoutput("sinfo --noheader --format %T"), "Slurm")
        cleanup.callback(subprocess.run, ["scancel", "--partition", "all"])
        yield


def test_slurm_gives_the_datasets_of_a_local_run(slurm, tmp_path):
    """From paths with spaces, on the partition `all`, compiling within the memory asked for."""
    cluster, python = Project(tmp_path / "my work"), environment(tmp_path / "my env")
    over = {"over": {"angle_threshold": [0, 1]}, "confirm": True}
    room = {"room_length_m": 4, "room_width_m": 4, "wall_reflectivity": 0.8, "snr_db": [130, 150]}
    cluster.write(small(figures=[]))
    cluster.write({"schemes": "two_bit", "optimize": over, "figures": []}, "best")
    lit = {"schemes": "full_csi", "metrics": ["ber"], "trials": 20_000, "parameters": room}
    cluster.write(lit | {"figures": []}, "room")
    vlcnoma = python, "-c", "from vlcnoma.cli.main import app; app()"
    cold = os.environ | {"VLCNOMA_CACHE": str(tmp_path / "cache")}
    cluster.call([*vlcnoma, "run", "studies", "--", *ON_SLURM], env=cold)
    assert "the partition all allows 5 minutes" in cluster.output
    jobs = subprocess.getoutput("squeue --noheader --states all --format '%T %m %P'").splitlines()
    assert sorted(jobs) == ["COMPLETED 1300M all"] * 3 + ["COMPLETED 900M all"] * 4
    assert [chunk.rule for chunk in cluster.chunks()].count("table") == 1
    for name in ("s", "best", "room"):
        cluster.assert_fresh(name)
    assert "Solvers agree" in cluster.report()


def test_own_functions_and_a_sweep_over_k_run_on_slurm(slurm, tmp_path):
    """A job finds the function, and the module beside it, from the plan alone."""
    cluster = Project(tmp_path)
    (tmp_path / "studies/my ideas").mkdir()
    rule = "from tools import DECAY\ndef steeper(snr):\n    return snr**-DECAY\n"
    (tmp_path / "studies/my ideas/rules.py").write_text(rule)
    (tmp_path / "studies/my ideas/tools.py").write_text("DECAY = 0.7\n")
    parameters = {"users": [2, 3], "power_rule": "my ideas/rules.py:steeper", "snr_db": 150}
    study = {"served": "all", "trials": 1000, "solvers": "simulation", "figures": []}
    for users in ([2, 3], [2, 3, 5]):
        cluster.write(study | {"parameters": parameters | {"users": users}})
        cluster.run("results/s.nc", *ON_SLURM)
        cluster.assert_fresh()
    assert sorted(chunk.grid["users"] for chunk in cluster.chunks()) == [[2, 3], [5]]
    states = subprocess.getoutput("squeue --noheader --states all --format %T").split()
    assert states == ["COMPLETED"] * 2


def test_slurms_own_words_reach_the_user_and_a_closed_terminal_cancels_the_jobs(slurm, tmp_path):
    """This Slurm has no accounting database, so sacct fails too."""
    cluster = Project(tmp_path)
    cluster.write(small(figures=[]))
    passed = "--profile slurm --slurm-init-seconds-before-status-checks 1 --default-resources"
    command = [BIN / "vlcnoma", "run", "studies", "--", *passed.split()]
    assert "invalid partition" in cluster.call([*command, "slurm_partition=lal"], fails=True)
    subprocess.run(["scontrol", "update", "PartitionName=all", "State=DOWN"], check=True)
    options = {"cwd": cluster.folder, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "slurm_partition=all"], **options) as run:
        try:
            assert any("Slurm's reason is PartitionDown" in line for line in run.stderr)
            run.send_signal(signal.SIGHUP)
            assert run.wait(60) == 130
        finally:
            run.kill()
    states = subprocess.getoutput("squeue --noheader --states all --format %T").split()
    assert states == ["CANCELLED"] * 2
