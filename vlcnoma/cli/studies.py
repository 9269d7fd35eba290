"""The commands that take study files and run nothing: check and prune."""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE
from vlcnoma.model.grid import grid_size
from vlcnoma.pipeline.config import Config, read_config, study_files
from vlcnoma.pipeline.disk import Footprint, in_words
from vlcnoma.pipeline.lock import locked
from vlcnoma.pipeline.outputs import remove
from vlcnoma.pipeline.planner import JOB_START, outline
from vlcnoma.pipeline.run import Run

_MOST_SETUPS = 12  # How many of a study's cases `check` describes.


def _config(studies: list[Path], **overrides: Any) -> Config:
    defaults = yaml.safe_load((BUNDLE / "config" / "config.yaml").read_bytes())
    given = {key: value for key, value in overrides.items() if value is not None}
    return replace(read_config(defaults | given), studies=tuple(studies))


def duration(time: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if time >= 2 * size:
            return f"{time / size:,.0f} {unit}"
    return f"{time:.0f} s"


def describe(studies: list[Path]) -> None:
    from vlcnoma.datasets.dataset import describe_setups
    from vlcnoma.study.resolve import load_study

    config, errors = _config(studies), []
    for path in study_files(config.studies).values():
        try:
            study, warnings = load_study(path, config.trials, config.seed)
        except StudyError as error:
            errors.append(str(error))
            continue
        works = list(outline(study, config.chunk_seconds))
        shape = " × ".join(f"{len(study.grid[name]):,} {name}" for name in study.swept)
        time = sum(work.seconds + JOB_START for work in works)
        print(
            f"{path}: valid. Grid: {grid_size(study.grid):,} points ({shape or 'no sweep'}). "
            f"Chunk jobs: {len(works):,}. Time: about {duration(time)} on one core, plus figures. "
            f"Disk: about {in_words(Footprint(study).total(works))}."
        )
        for line in describe_setups(study, _MOST_SETUPS):
            print(f"  {line}")
        files = dict.fromkeys(file for own in study.functions.values() for file in own["modules"])
        if files:
            print(f"  It runs the Python code in {', '.join(str(path.parent / f) for f in files)}.")
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
    if errors:
        raise StudyError("\n".join(errors))


def delete_unused(
    studies: list[Path], results: Path, overrides: dict[str, Any], dry_run: bool
) -> None:
    run = Run(_config(studies, results=results, **overrides))
    folder = run.config.results
    with nullcontext() if dry_run or not folder.is_dir() else locked(folder):
        unused = run.unused()
        chunks = [path for path in unused if path.suffix == ".npz"]
        size = sum(path.stat().st_size for path in chunks)
        for path in unused:
            if dry_run:
                print(path)
            else:
                remove(path)
    print(f"{'Would delete' if dry_run else 'Deleted'} {len(chunks)} chunks, {size / 1e6:.1f} MB")
