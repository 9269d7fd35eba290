"""The run-wide settings, from config.yaml and `--config`."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vlcnoma.errors import StudyError, nearest
from vlcnoma.study import values
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import DEFAULT_SEED, DEFAULT_TRIALS, MAX_SEED, MAX_TRIALS

_UNSAFE = re.compile(r"[{}\x00-\x1f]")  # In a path, Snakemake reads braces as wildcards.


@dataclass(frozen=True)
class Config:
    studies: tuple[Path, ...] = (Path("config/studies"),)
    results: Path = Path("results")
    trials: int = DEFAULT_TRIALS
    seed: int = DEFAULT_SEED
    chunk_seconds: float = 10.0


def _path(given: Any) -> Path:
    if given is None or _UNSAFE.search(str(given)):
        raise ValueError(f"{given!r} must be a path without braces or control characters")
    return Path(os.path.normpath(Path(str(given)).expanduser()))


def _seconds(given: Any) -> float:
    if (found := values.number(given)) <= 0:
        raise ValueError(f"{found:g} is out of range; allowed: above 0")
    return found


_READERS: dict[str, Any] = {
    "studies": lambda given: tuple(map(_path, given if values.is_list(given) else [given])),
    "results": _path,
    "trials": lambda given: values.whole(given, 1, MAX_TRIALS),
    "seed": lambda given: values.whole(given, 0, MAX_SEED),
    "chunk_seconds": _seconds,
}


def read_config(raw: dict[str, Any]) -> Config:
    problems, found = Problems("config"), {}
    for key, given in raw.items():
        try:
            if key not in _READERS:
                raise ValueError(f"unknown key; {nearest(key, _READERS)}")
            found[key] = _READERS[key](given)
        except ValueError as error:
            problems.error((key,), str(error))
    problems.check()
    return Config(**found)


def study_files(paths: tuple[Path, ...]) -> dict[str, Path]:
    """The study files among these files and folders, by the name of their dataset."""
    found: dict[str, Path] = {}
    for path in paths:
        files = [path]
        if path.is_dir():
            files = [file for file in sorted(path.iterdir()) if not file.name.startswith(".")]
            files = [file for file in files if file.suffix.lower() in (".yaml", ".yml")]
            if not files:
                raise StudyError(f"{path}: holds no study file (*.yaml)")
        for file in files:
            if _UNSAFE.search(file.stem) or file.stem.startswith("."):
                message = "a study's name cannot start with a dot or hold braces; rename it"
                raise StudyError(f"{str(file)!r}: {message}")
            if found.setdefault(file.stem, file).resolve() != file.resolve():
                raise StudyError(f"{file} and {found[file.stem]} would both write {file.stem}.nc")
    return found
