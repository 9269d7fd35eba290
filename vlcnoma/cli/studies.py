"""The commands that take study files and start no job: check and prune."""

import math
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from vlcnoma.cli.show import picture_format, save_picture
from vlcnoma.errors import StudyError
from vlcnoma.files import BUNDLE
from vlcnoma.pipeline.config import Config, read_config, study_files
from vlcnoma.pipeline.disk import Footprint, in_words
from vlcnoma.pipeline.lock import locked
from vlcnoma.pipeline.outputs import remove
from vlcnoma.pipeline.planner import JOB_START, outline
from vlcnoma.pipeline.run import Run
from vlcnoma.pipeline.source import load_tried
from vlcnoma.study.summary import describe


def _config(studies: list[Path], **overrides: Any) -> Config:
    defaults = yaml.safe_load((BUNDLE / "config" / "config.yaml").read_bytes())
    given = {key: value for key, value in overrides.items() if value is not None}
    return replace(read_config(defaults | given), studies=tuple(studies))


def duration(time: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if time >= 2 * size:
            return f"{time / size:,.0f} {unit}"
    return f"{time:.0f} s"


def check_studies(studies: list[Path], picture: Path | None) -> None:
    """`picture` is where to draw each study's set-up; `NAME` in its name stands for the study's."""
    config, errors = _config(studies), []
    files = study_files(config.studies)
    if picture:
        picture_format(picture)
        if len(files) > 1 and "NAME" not in picture.stem:
            picture = picture.with_stem(f"{picture.stem}_NAME")
    for name, path in files.items():
        try:
            study, warnings = load_tried(path, config.trials, config.seed)
        except StudyError as error:
            errors.append(str(error))
            continue
        works = list(outline(study, config.chunk_seconds))
        sizes = {"cases": len(study.cases)} if study.cases else {}
        sizes |= {name: len(study.grid[name]) for name in study.swept}
        shape = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        points = math.prod(sizes.values())
        time = sum(work.seconds + JOB_START for work in works)
        print(
            f"{path}: valid. Grid: {points:,} point{'s' * (points > 1)} ({shape or 'no sweep'}). "
            f"Time: about {duration(time)} on one core, plus figures; the computing is split into "
            f"{len(works):,} job{'s' * (len(works) > 1)}. "
            f"Disk: about {in_words(Footprint(study).total(works))}."
        )
        for line in describe(study):
            print(f"  {line}")
        code = dict.fromkeys(file for own in study.functions.values() for file in own["modules"])
        if code:
            print(f"  It runs the Python code in {', '.join(str(path.parent / f) for f in code)}.")
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if picture:
            from vlcnoma.presentation.figures.scene import draw_scene

            save_picture(draw_scene(study), picture.with_stem(picture.stem.replace("NAME", name)))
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
