"""Run the real workflow on studies in a scratch folder, and see which jobs ran."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import xarray as xr
import yaml
from conftest import ROOT

from vlcnoma.pipeline.local import solve_study
from vlcnoma.pipeline.store import Store
from vlcnoma.study.resolve import load_study

BIN = Path(sys.executable).parent


class Project:
    def __init__(self, folder, checkout=ROOT):
        self.folder, self.checkout = folder, checkout
        self.results = folder / "results"
        (folder / "studies").mkdir(parents=True)

    def write(self, study, name="s"):
        path = self.folder / "studies" / f"{name}.yaml"
        path.write_text(study if isinstance(study, str) else yaml.safe_dump(study, sort_keys=False))
        return path

    def command(self, *arguments, **config):
        settings = [f"{key}={value}" for key, value in ({"studies": "studies"} | config).items()]
        snakefile = self.checkout / "Snakefile"
        return [BIN / "snakemake", *arguments, "--snakefile", snakefile, "--config", *settings]

    def run(self, *arguments, fails=False, options=None, **config):
        """The number of jobs that finished, by rule. What was printed is in `self.output`."""
        done = subprocess.run(
            self.command(*arguments, **config),
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=280,
            **(options or {}),
        )
        self.output = done.stdout
        assert bool(done.returncode) == fails, self.output
        assert "Traceback" not in self.output
        return Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", self.output))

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
        xr.testing.assert_identical(
            xr.load_dataset(self.results / f"{name}.nc"), solve_study(study)
        )

    def chunks(self):
        return Store(self.results).scan()[0]


def small(**changes):
    parameters = {"fov_deg": [100, 180], "deviation_deg": [0, 25], "snr_db": [160, 190]}
    parameters |= changes.pop("parameters", {})
    return {"schemes": ["full_csi", "two_bit"], "trials": 5000, "parameters": parameters} | changes
