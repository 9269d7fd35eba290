"""Make a `Study` from a file or from Python's arguments, or raise every error at once."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from vlcnoma.model.grid import grid_size
from vlcnoma.model.parameters import parameters, spot_names
from vlcnoma.model.results.declared import METRICS
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import values
from vlcnoma.study.cautions import warn_of_mistakes
from vlcnoma.study.checks import check_study
from vlcnoma.study.figures import resolve_figures
from vlcnoma.study.goal import metrics_needed, resolve_goal
from vlcnoma.study.grid import Parameters, read_bounds
from vlcnoma.study.names import ROLE_ENDINGS, known
from vlcnoma.study.problems import Problems
from vlcnoma.study.settings import Distributions, StudyFile, validate
from vlcnoma.study.stored import StoredPlacement
from vlcnoma.study.study import (
    DEFAULT_SEED,
    DEFAULT_TRIALS,
    MAX_POINTS,
    MAX_STUDY_BYTES,
    Raw,
    Study,
)
from vlcnoma.study.text import decode, read_bytes
from vlcnoma.study.unused import unused_parameters
from vlcnoma.study.yamlfile import read_yaml


def load_study(
    path: Path, trials: int = DEFAULT_TRIALS, seed: int = DEFAULT_SEED
) -> tuple[Study, list[str]]:
    """A study file and its warnings. `trials` and `seed` apply where the file sets none."""
    raw, problems = read_study(path)
    return resolve(raw, problems, path.parent, trials, seed), problems.warnings


def read_study(path: Path) -> tuple[Raw, Problems]:
    """A study file's keys as they are written, and what is wrong so far."""
    problems, text = Problems(str(path)), ""
    try:
        text, guessed = decode(read_bytes(path, MAX_STUDY_BYTES))
        if guessed:
            problems.warn((), "is not UTF-8, so it was read as Windows-1252; check its accents")
    except ValueError as error:
        problems.error((), str(error))
    return read_yaml(text, problems), problems


def resolve(
    raw: Raw,
    problems: Problems,
    folder: Path = Path(),
    trials: int = DEFAULT_TRIALS,
    seed: int = DEFAULT_SEED,
    overridden: bool = False,
) -> Study:
    """`overridden` says that arguments have changed the keys of a file, but not its figures."""
    keys = validate(StudyFile, raw, problems, parameters())
    served = tuple(keys.served)
    failed = set(raw) - keys.model_fields_set
    written = keys.parameters or {}
    if "served" in failed:  # The roles' own keys cannot be judged.
        written = {key: item for key, item in written.items() if not key.endswith(ROLE_ENDINGS)}
    named, misspelt = known(written, served, ("parameters",), problems)
    given = {name: value for name, value in named.items() if not _is_unset(name, value)}
    read = Parameters(given, served, folder, problems)
    goal, refused = None, read.refused | misspelt
    if keys.optimize:
        goal = resolve_goal(keys.optimize, served, problems)
        goal["over"], unbounded = read_bounds(keys.optimize.over, served, problems)
        refused |= unbounded
    placed = not {*given, *refused, *(goal["over"] if goal else ())}.isdisjoint(spot_names(served))
    study = Study(
        title=keys.title,
        caption=keys.caption,
        schemes=keys.schemes or _default_schemes(len(served), placed),
        solvers=keys.solvers,
        served=keys.served,
        trials=keys.trials or trials,
        seed=seed if keys.seed is None else keys.seed,
        parameters=read.found,
        samples=read.samples,
        optimize=goal,
        metrics=keys.metrics,
        rare_events=keys.rare_events,
        style=keys.style,
        question=keys.question,
        answer=keys.answer,
        typed_units=getattr(read, "typed_units", {}),
        report=StoredPlacement(part=keys.report.part, order=keys.report.order)
        if keys.report
        else None,
    )
    wanted = {*keys.metrics, *metrics_needed(study)}
    study = replace(study, metrics=[metric for metric in METRICS if metric in wanted])
    unused = unused_parameters(study) - {*given, *study.over}
    study = replace(study, parameters=read.found | dict.fromkeys(unused))
    # None is how a resolved study shows what plays no part, so there it may be given back.
    for name in named.keys() - given.keys() - unused:
        if (parameter := parameters(served)[name]).default is not None:
            problems.error(
                ("parameters", name.lower()), f"has no value; allowed: {parameter.allowed}"
            )
            refused.add(name)
    if keys.distributions:
        study = replace(study, distributions=_axes(keys.distributions, study, problems))
    errors = len(problems.errors)
    if not failed & {"served", "optimize"}:
        misplaced = failed & parameters(served).keys()
        check_study(study, set(given), refused | misplaced, problems)
    # Figures are judged against the dataset's layout, which only a sound study has.
    shaped = not (refused or failed - {"title", "caption", "trials", "seed"})
    if keys.figures is not None and shaped and len(problems.errors) == errors:
        study = replace(study, figures=resolve_figures(study, keys.figures, problems, overridden))
    problems.check()
    _warn_of_escapes(raw, problems)
    warn_of_mistakes(study, set(given), read.measured, problems)
    return study


def _is_unset(name: str, value: Any) -> bool:
    """`concentrator_index: none` says what leaving it out does. A file may be called so, though."""
    spelt = isinstance(value, str) and values.word(value) == "none"
    return value is None or (spelt and not name.endswith("_samples"))


def _warn_of_escapes(raw: Raw, problems: Problems) -> None:
    """Python's strings lose TeX commands as YAML's double quotes do. A file has its own warning."""
    for key in ("title", "caption"):
        if not problems.lines.get((key,)) and re.search(r"[\a\b\t\v\f\r][a-z]", raw.get(key) or ""):
            message = "has a tab or another control character; if it is TeX, write r'$\\theta$'"
            problems.warn((key,), message)


def _default_schemes(roles: int, placed: bool) -> list[str]:
    if placed:
        return ["placed"]
    return [name for name, each in SCHEMES.items() if each.ranked or (each.grouped and roles == 2)]


def _axes(keys: Distributions, study: Study, problems: Problems) -> dict[str, list[Any]]:
    """The dimensions that the distributions add."""
    axes: dict[str, list[Any]] = {"users_in_view": list(range(max(study.grid["users"]) + 1))}
    most = min(10**4, math.ceil(MAX_POINTS / grid_size(study.grid)))
    for name, units in (("angle_deg", "degree"), ("gain_db", "dB")):
        axes[name] = [0.0]
        try:
            parts = values.read_sweep(getattr(keys, name), units)
            if not parts or values.count_values(parts) > most:
                raise ValueError(f"must be a list or range of at most {most:,} values")
            axes[name] = sorted(set(values.expand(parts)))
        except ValueError as error:
            problems.error(("distributions", name), str(error))
    return axes
