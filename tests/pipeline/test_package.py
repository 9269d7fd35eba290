"""Install outside the checkout, and run the examples there."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import xarray as xr
from conftest import ROOT
from harness import BIN


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1500, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, source):
    """A new environment with only this package, which borrows the libraries of the current one."""
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    call(BIN / "uv", "pip", "install", "--no-deps", "--python", folder / "bin/python", source)
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "libraries.pth").write_text(str(Path(xr.__file__).parents[1]))
    return packages / "vlcnoma"


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def skipped(folder, names):
    generated = {"__pycache__", *(["results", "tests"] if folder == str(ROOT) else [])}
    return [name for name in names if name.startswith(".") or name in generated]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package") / "source"
    shutil.copytree(ROOT, folder, ignore=skipped)
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    call(BIN / "uv", "build", "--wheel", "--out-dir", source.parent, source)
    return next(source.parent.glob("*.whl"))


def test_a_wheel_has_every_file_and_equals_an_install_from_git(source, wheel, tmp_path):
    installed = content(install(tmp_path / "from-wheel", wheel))
    wanted = content(source / "vlcnoma") | {
        Path("_bundle/Snakefile"): (ROOT / "Snakefile").read_bytes()
    }
    for name in ("workflow", "profiles", "examples", "config", "docs"):
        wanted |= {"_bundle" / (name / path): data for path, data in content(source / name).items()}
    assert Path("py.typed") in wanted
    assert installed == wanted
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"
    for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
        call(*git, *step)
    assert content(install(tmp_path / "from-git", f"vlcnoma @ git+{source.as_uri()}")) == installed


@pytest.mark.parametrize("which", ["one", pytest.param("all", marks=pytest.mark.slow)])
def test_a_read_only_install_with_no_home_runs_the_examples(wheel, tmp_path, which):
    """Each starts with an empty cache, so the quick one asks for a single scheme and solver."""
    installed = install(tmp_path / "from wheel", wheel)
    before, work, temporary = content(installed), tmp_path / "work", tmp_path / "tmp"
    work.mkdir()
    temporary.mkdir()
    (work / "one.yaml").write_text("{schemes: one_bit, solvers: simulation, trials: 1000}")
    environment = {"PATH": os.defpath, "HOME": "/dev/null/home", "TMPDIR": str(temporary)}
    options, command = {"cwd": work, "env": environment}, tmp_path / "from wheel/bin/vlcnoma"
    studies = "demo" if which == "all" else "one.yaml"
    call("chmod", "-R", "a-w", installed)
    try:
        call(command, "init", "demo", **options)
        said = call(command, "run", studies, "--results", "1e3", "--", "-C", "seed=5", **options)
    finally:
        call("chmod", "-R", "u+w", installed)
    assert content(installed) == before  # Root can write anywhere, so look.
    examples = {path.stem for path in work.glob("demo/*.yaml")}
    assert examples == {path.stem for path in ROOT.glob("examples/*.yaml")}
    for name in examples if which == "all" else ["one"]:
        assert xr.load_dataset(work / "1e3" / f"{name}.nc").seed == 5
        assert (work / f"1e3/explore/{name}.html").exists()
        assert which == "one" or list(work.glob(f"1e3/figures/{name}/*.pdf"))
    assert said.count("the solvers agree") == len(examples) * (which == "all")
    assert (work / "1e3/report.html").exists()


@pytest.mark.slow
def test_the_lowest_allowed_versions_run_an_example(source, tmp_path):
    """Our own dependencies at their lower bounds, and theirs at the newest."""
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python = tmp_path / "env/bin/python"
    lowest = "--resolution lowest-direct --only-binary :all: --no-binary connection-pool"
    ours = "--no-binary", "vlcnoma", "--editable", f"{source}[slurm]"
    call(BIN / "uv", "pip", "install", "--python", python, *lowest.split(), *ours)
    listed = call(BIN / "uv", "pip", "list", "--python", python, "--format", "json")
    versions = {each["name"].lower(): each["version"] for each in json.loads(listed)}
    project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
    for wanted in project["dependencies"] + project["optional-dependencies"]["slurm"]:
        name, bound = re.match(r"([\w-]+).*?>=([\d.]+)", wanted).groups()
        if name in ("plotly", "tqdm", "typer") or "slurm" in name:  # Nothing else needs these.
            assert f"{versions[name]}.".startswith(f"{bound}.")

    options = {"cwd": tmp_path, "env": os.environ | {"VLCNOMA_CACHE": str(tmp_path / "cache")}}
    vlcnoma = python.with_name("vlcnoma")
    for command in ([], ["run"], ["query"], ["plot"]):
        assert "--help" in call(vlcnoma, *command, "--help", **options)
    call(vlcnoma, "init", "demo", **options)
    study = "demo/three_users.yaml"
    cluster = "--profile", "slurm", "--slurm-status-command", "squeue"
    assert "Job stats" in call(vlcnoma, "run", study, "--", "-n", *cluster, **options)
    assert "the solvers agree" in call(vlcnoma, "run", study, **options)
    assert "throughput" in call(vlcnoma, "query", "results/three_users.nc", **options)
    progress = "from vlcnoma.cli.terminal import _FORMAT as f; from tqdm import tqdm"
    call(python, "-c", f"{progress}; tqdm(total=1.5, bar_format=f).set_description_str('')")
