"""Install outside the checkout, and run the examples there."""

import os
import shutil
import subprocess
import sys
import sysconfig

import xarray as xr
from conftest import ROOT
from harness import BIN


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=280, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, source):
    """A new environment with only this package, which borrows the libraries of the current one."""
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    call(BIN / "uv", "pip", "install", "--no-deps", "--python", folder / "bin/python", source)
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return packages / "vlcnoma"


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def skipped(folder, names):
    generated = {"__pycache__", *(["results", "tests"] if folder == str(ROOT) else [])}
    return [name for name in names if name.startswith(".") or name in generated]


def test_a_read_only_install_with_no_home_runs_the_examples(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=skipped)
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"
    for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
        call(*git, *step)
    call(BIN / "uv", "build", "--wheel", "--out-dir", tmp_path, source)
    installed = install(tmp_path / "from wheel", next(tmp_path.glob("*.whl")))
    before = content(installed)
    assert content(install(tmp_path / "from-git", f"vlcnoma @ git+{source.as_uri()}")) == before
    assert (installed / "_bundle/profiles/slurm/config.yaml").exists()

    work, temporary = tmp_path / "work", tmp_path / "tmp"
    work.mkdir()
    temporary.mkdir()
    environment = {"PATH": os.defpath, "HOME": "/dev/null/home", "TMPDIR": str(temporary)}
    options, command = {"cwd": work, "env": environment}, tmp_path / "from wheel/bin/vlcnoma"
    call("chmod", "-R", "a-w", installed)
    try:
        call(command, "init", "demo", **options)
        call(command, "run", "demo", "--results", "1e3", "--", "--config", "seed=5", **options)
    finally:
        call("chmod", "-R", "u+w", installed)
    assert content(installed) == before  # Root can write anywhere, so look.
    names = {path.stem for path in work.glob("demo/*.yaml")}
    assert len(names) == 4
    for name in names:
        assert xr.load_dataset(work / "1e3" / f"{name}.nc").seed == 5
        assert list(work.glob(f"1e3/figures/{name}/*.pdf"))
    assert (work / "1e3/report.html").read_text().count("Solvers agree") == 8
