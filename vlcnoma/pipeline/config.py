"""The run-wide settings, from config.yaml and `--config`."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from vlcnoma.errors import StudyError, nearest
from vlcnoma.study import values
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import DEFAULT_SEED, DEFAULT_TRIALS, MAX_SEED, MAX_TRIALS

# In a path, Snakemake reads braces as wildcards, <word> as a variable and a backslash as an escape.
# The last range is what Python makes of bytes that are not UTF-8.
_UNSAFE = re.compile(r"[{}\\\x00-\x1f\ud800-\udfff]|<[a-z][a-z0-9_]*>")
_LONGEST_NAME = 240  # Bytes. A file's name may have 255, and the outputs add their endings.


@dataclass(frozen=True)
class Config:
    studies: tuple[Path, ...] = (Path("config/studies"),)
    results: Path = Path("results")
    trials: int = DEFAULT_TRIALS
    seed: int = DEFAULT_SEED
    chunk_seconds: float = 10.0


def _path(given: Any) -> Path:
    if given is None or isinstance(given, list | dict) or "\0" in str(given):
        raise ValueError(f"{given!r} must be a path")
    return Path(os.path.normpath(Path(str(given)).expanduser()))


def _results(given: Any) -> Path:
    path = _path(given)
    if found := _UNSAFE.search(str(path)):
        raise ValueError(f"{str(path)!r} holds {found[0]!r}, which Snakemake cannot take in a path")
    return path


def _seconds(given: Any) -> float:
    if (found := values.number(given)) <= 0:
        raise ValueError(f"{found:g} is out of range; allowed: above 0")
    return found


_READERS: dict[str, Any] = {
    "studies": lambda given: tuple(map(_path, given if values.is_list(given) else [given])),
    "results": _results,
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


def as_typed(
    settings: dict[str, Any], files: Iterable[str | Path], pairs: Iterable[str]
) -> dict[str, Any]:
    """Undo Snakemake's guesses, by which `2024_01` is the number 202401 and `007` is 7.

    `settings` is what it made of these config files and then of these `--config` pairs.
    """
    typed: dict[str, Any] = {}
    for file in files:
        with suppress(yaml.YAMLError):  # JSON that YAML does not take has no such numbers.
            typed |= yaml.load(Path(file).read_bytes(), yaml.BaseLoader) or {}
    # Text from a file is already right, and may have come from a template.
    typed = {key: text for key, text in typed.items() if not isinstance(settings.get(key), str)}
    for key, _, text in (pair.partition("=") for pair in pairs):
        typed[key] = settings[key] if isinstance(settings[key], list) else text.strip("'\"")
    return {
        key: value
        if value is None or typed.get(key, value) == str(value)
        else typed.get(key, value)
        for key, value in settings.items()
    }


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
            if fault := _fault_of_name(file.stem):
                raise StudyError(f"{str(file)!r}: a study's name cannot {fault}; rename the file")
            if found.setdefault(file.stem, file).resolve() != file.resolve():
                raise StudyError(f"{file} and {found[file.stem]} would both write {file.stem}.nc")
    return found


def _fault_of_name(name: str) -> str | None:
    if found := _UNSAFE.search(name):
        return f"hold {found[0]!r}"
    if len(name.encode()) > _LONGEST_NAME:
        return f"be longer than {_LONGEST_NAME} bytes"
    if re.search(r"(.+)\1{19}$", name):  # Snakemake takes that for a rule that feeds itself.
        return "end in twenty repeats of anything"
    return "start with a dot" if name.startswith(".") else None
