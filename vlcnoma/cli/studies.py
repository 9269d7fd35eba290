"""The commands that take study files: check, run and prune."""

import json
import os
import shutil
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE, cache_home, digest
from vlcnoma.model.grid import grid_size
from vlcnoma.pipeline.config import Config, read_config, study_files
from vlcnoma.pipeline.planner import JOB_START, Planner
from vlcnoma.pipeline.run import Run
from vlcnoma.pipeline.store import keep


def _config(studies: list[Path], **overrides: Any) -> Config:
    defaults = yaml.safe_load((BUNDLE / "config" / "config.yaml").read_bytes())
    given = {key: value for key, value in overrides.items() if value is not None}
    return replace(read_config(defaults | given), studies=tuple(studies))


def _duration(time: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if time >= 2 * size:
            return f"{time / size:,.0f} {unit}"
    return f"{time:.0f} s"


def describe(studies: list[Path]) -> None:
    from vlcnoma.study.resolve import load_study

    config, errors = _config(studies), []
    for path in (file for given in studies for file in study_files((given,)).values()):
        try:
            study, warnings = load_study(path, config.trials, config.seed)
        except StudyError as error:
            errors.append(str(error))
            continue
        chunks = Planner([], config.chunk_seconds).plan(study)
        shape = " × ".join(f"{len(study.grid[name]):,} {name}" for name in study.swept)
        time = sum(chunk.work.seconds + JOB_START for chunk in chunks)
        print(
            f"{path}: valid. Grid: {grid_size(study.grid):,} points ({shape or 'no sweep'}). "
            f"Chunk jobs: {len(chunks):,}. Time: about {_duration(time)} on one core, plus figures."
        )
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
    if errors:
        raise StudyError("\n".join(errors))


def launch(studies: list[Path], results: Path, arguments: list[str]) -> None:
    """Become Snakemake, so that signals and the exit status are its own."""
    _config(studies, results=results)
    settings = {"studies": list(map(str, studies)), "results": str(results)}
    # In a file, paths stay text, and `--config` stays free for the user.
    # It lies in Snakemake's own folder, which a cluster's nodes share.
    home, file = cache_home(), Path.cwd() / ".snakemake" / "vlcnoma" / f"{digest(settings)}.json"
    keep(file, json.dumps(settings))
    arguments = [argument for given in arguments for argument in _with_profile(given)]
    for index, (flag, name) in enumerate(pairwise(arguments), 1):
        shipped = BUNDLE / "profiles" / name
        if flag in _PROFILE_FLAGS and not Path(name).exists() and shipped.is_dir():
            arguments[index] = str(shipped)
    command = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(file)]
    command += ["--snakefile", str(BUNDLE / "Snakefile"), *arguments]
    environment = os.environ | {"XDG_CACHE_HOME": str(home)}
    if not os.access(os.path.expanduser("~"), os.W_OK):  # noqa: PTH111 (Path.home may raise.)
        environment.setdefault("MPLCONFIGDIR", str(home / "matplotlib"))
    os.execve(sys.executable, command, environment)


_PROFILE_FLAGS = "--profile", "--workflow-profile"


def _with_profile(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.partition("=")[0] in _PROFILE_FLAGS else [argument]


def delete_unused(
    studies: list[Path], results: Path, overrides: dict[str, Any], dry_run: bool
) -> None:
    unused = Run(_config(studies, results=results, **overrides)).unused()
    chunks = [path for path in unused if path.suffix == ".npz"]
    size = sum(path.stat().st_size for path in chunks)
    for path in unused:
        if dry_run:
            print(path)
        elif path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    print(f"{'Would delete' if dry_run else 'Deleted'} {len(chunks)} chunks, {size / 1e6:.1f} MB")
