"""Run the real workflow on studies in a scratch folder, and see which jobs ran."""

import re
import shutil
import subprocess
import sys
import sysconfig
import time
from collections import Counter
from itertools import product
from pathlib import Path

import xarray as xr
import yaml
from conftest import ROOT

from vlcnoma.jobs import __main__ as jobs
from vlcnoma.pipeline.config import read_config
from vlcnoma.pipeline.local import solve_study
from vlcnoma.pipeline.run import Run
from vlcnoma.pipeline.store import Store
from vlcnoma.study.resolve import load_study

BIN = Path(sys.executable).parent


class Project:
    def __init__(self, folder, checkout=ROOT):
        self.folder, self.checkout = folder, checkout
        self.results = folder / "results"
        (folder / "studies").mkdir(parents=True)

    def copy(self, folder, kind=None):
        """The same studies and results in a new place, without Snakemake's memory of them."""
        other = (kind or type(self))(folder)
        for name in ("studies", "results"):
            shutil.copytree(self.folder / name, folder / name, dirs_exist_ok=True)
        return other

    def write(self, study, name="s"):
        path = self.folder / "studies" / f"{name}.yaml"
        path.write_text(study if isinstance(study, str) else yaml.safe_dump(study, sort_keys=False))
        return path

    def command(self, *arguments, **config):
        settings = [f"{key}={value}" for key, value in ({"studies": "studies"} | config).items()]
        snakefile = self.checkout / "Snakefile"
        return [BIN / "snakemake", *arguments, "--snakefile", snakefile, "--config", *settings]

    def call(self, command, fails=False, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(command, cwd=self.folder, timeout=900, **streams, **options)
        self.output = done.stdout
        assert bool(done.returncode) == fails, self.output
        assert "Traceback" not in self.output, self.output
        return self.output

    def run(self, *arguments, fails=False, options=None, **config):
        """Plain Snakemake. The jobs that finished, by rule; what was printed is `self.output`."""
        return finished(self.call(self.command(*arguments, **config), fails, **(options or {})))

    def vlcnoma(self, *arguments, **options):
        return self.call([BIN / "vlcnoma", *arguments], **options)

    def logged_jobs(self):
        """The jobs that the last `vlcnoma run` finished."""
        return finished((self.results / "logs/snakemake.log").read_text())

    def build(self, name="s", **options):
        """Make one dataset, check that it equals one from scratch, and return the new chunks."""
        before = {chunk.name for chunk in self.chunks()}
        self.jobs = self.run(f"results/{name}.nc", **options)
        self.assert_fresh(name)
        new = [chunk for chunk in self.chunks() if chunk.name not in before]
        assert len(new) == self.jobs.total() - self.jobs["merge"]
        return new

    def assert_fresh(self, name="s"):
        study = load_study(self.folder / "studies" / f"{name}.yaml")[0]
        both = xr.load_dataset(self.results / f"{name}.nc"), solve_study(study)
        if self.checkout != ROOT:  # A dataset names the source that made it.
            for each, key in product(both, ("git_commit", "source_fingerprint", "fingerprint")):
                each.attrs.pop(key, None)
        xr.testing.assert_identical(*both)

    def chunks(self):
        return Store(self.results).scan()[0]

    def report(self):
        return (self.results / "report.html").read_text()


class InProcess(Project):
    """Makes a dataset with the real plan and jobs, but spares the seconds of starting each."""

    def run(self, target, **config):
        run = Run(
            read_config({"studies": self.folder / "studies", "results": self.results} | config)
        )
        name, done = Path(target).stem, Counter()
        chunks, outdated, source = run.plan(name), run.outdated(name), run.sources[name]
        source.write(run.outputs, [chunk.name for chunk in chunks])
        for chunk in chunks:
            run.store.order(chunk)
            if (path := run.store.path(chunk)) in outdated or not path.exists():
                jobs.chunk(chunk.name, path)
                done[chunk.rule] += 1
        if done or run.outputs.dataset(name) in outdated:
            jobs.merge(source.key, run.outputs.dataset(name))
            done["merge"] += 1
        return done


def environment(folder):
    """The Python of a new environment that borrows the packages of the current one."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    borrowed = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})"
    (packages / "libraries.pth").write_text(f"{ROOT}\n{borrowed}\n")
    return folder / "bin/python"


def finished(output):
    return Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", output))


def wait_for(found, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def small(**changes):
    parameters = {"fov_deg": [100, 180], "deviation_deg": [0, 25], "snr_db": [160, 190]}
    parameters |= changes.pop("parameters", {})
    return {"schemes": ["full_csi", "two_bit"], "trials": 5000, "parameters": parameters} | changes
