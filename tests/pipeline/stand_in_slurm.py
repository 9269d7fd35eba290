"""Stands in for Slurm's commands: `stand_in_slurm.py FOLDER COMMAND ARGUMENTS…`.

FOLDER/cluster.json has the cluster's habits and its jobs. A job ends when its state is first asked
for: it takes the next of `fates`, or else it is COMPLETED, and its chunk is copied from `answers`.
"""

import fcntl
import json
import shutil
import subprocess
import sys
from pathlib import Path

folder, command, words = Path(sys.argv[1]), sys.argv[2], sys.argv[3:]


def after(option):
    return words[words.index(option) + 1]


def pending(cluster):
    return [job for job in cluster["jobs"] if job["state"] == "PENDING"]


def sbatch(cluster):
    if after("-p") != "short":
        return "sbatch: error: invalid partition specified: " + after("-p")
    if len(pending(cluster)) >= cluster.get("most_jobs", 99):
        return (
            "sbatch: error: QOSMaxSubmitJobPerUserLimit\nsbatch: error: Batch job submission "
            "failed: Job violates accounting/QOS policy (job submit limit, user's size and/or "
            "time limits)"
        )
    job = {"state": "PENDING", "minutes": int(after("-t")), "wrap": words[-1][len("--wrap=") :]}
    cluster["jobs"].append(job | {"chunk": after("--comment").rpartition("_")[2]})
    print(len(cluster["jobs"]))
    return None


def advance(cluster):
    for job in pending(cluster) if "reason" not in cluster else []:
        job["state"] = cluster["fates"].pop(0) if cluster.get("fates") else "COMPLETED"
        if job["state"] == "COMPLETED" and cluster.get("really_runs"):
            subprocess.run(job["wrap"], shell=True, check=True, stdout=sys.stderr)
        elif job["state"] == "COMPLETED" and not cluster.get("loses_output"):
            (answer,) = Path(cluster["answers"]).glob(f"*/{job['chunk']}.npz")
            chunks = Path("results/chunks", answer.parent.name)
            chunks.mkdir(parents=True, exist_ok=True)
            shutil.copy(answer, chunks)


def status(cluster):
    if "--name" not in words:
        return None
    if "--format=%i|%r" in words:
        lines = [cluster.get("reason", "Priority")] * len(cluster["jobs"])
    else:
        advance(cluster)
        if cluster["calls"].count(command) <= cluster.get(f"{command}_fails", 0):
            return f"{command}: error: Socket timed out on send/recv operation"
        lines = [job["state"] for job in cluster["jobs"]]
    print(*(f"{number}|{line}" for number, line in enumerate(lines, 1)), sep="\n")
    return None


def scancel(cluster):
    for number, job in enumerate(cluster["jobs"], 1):
        if job["state"] == "PENDING" and str(number) in words:
            job["state"] = "CANCELLED by 1000"


def sinfo(cluster):
    print(cluster.get("time_limit", "infinite") if "--format=%l" in words else "PARTITION\nshort*")


if command == "srun":  # Within a job, while `advance` holds the lock.
    sys.exit(subprocess.call(words[next(i for i, w in enumerate(words) if "python" in w) :]))
with (folder / "lock").open("w") as lock:
    fcntl.flock(lock, fcntl.LOCK_EX)
    state = json.loads((folder / "cluster.json").read_text())
    state["calls"].append(command)
    acts = {"sbatch": sbatch, "sacct": status, "squeue": status, "scancel": scancel, "sinfo": sinfo}
    error = acts.get(command, lambda _: None)(state)
    (folder / "new.json").write_text(json.dumps(state))
    (folder / "new.json").replace(folder / "cluster.json")
sys.exit(error)
