"""Make a `Study` from a file or from Python's arguments, or raise every error at once."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from vlcnoma.errors import StudyError
from vlcnoma.model.parameters import parameters
from vlcnoma.study import values
from vlcnoma.study.answer import checked_answer
from vlcnoma.study.axes import distribution_axes
from vlcnoma.study.draft import Draft
from vlcnoma.study.figures import resolve_figures
from vlcnoma.study.goal import check_limits
from vlcnoma.study.judging import check_setups, warn_of_setups
from vlcnoma.study.names import ROLE_ENDINGS
from vlcnoma.study.own.collect import OwnFunctions
from vlcnoma.study.problems import Problems
from vlcnoma.study.settings import StudyFile, validate
from vlcnoma.study.stored import StoredFunction
from vlcnoma.study.study import DEFAULT_SEED, DEFAULT_TRIALS, MAX_STUDY_BYTES, Raw, Study
from vlcnoma.study.text import decode, read_bytes
from vlcnoma.study.yamlfile import read_yaml

# Calls a study's own functions on a few slots, and tells of each metric whether it is by user.
TryOut = Callable[[Study], dict[str, bool]]
IS_A_DATASET = (
    "this is a dataset, not a study; `vlcnoma unpack FILE.nc DIR` writes the study that made it"
)


def load_study(
    path: Path,
    trials: int = DEFAULT_TRIALS,
    seed: int = DEFAULT_SEED,
    try_out: TryOut | None = None,
) -> tuple[Study, list[str]]:
    """A study file and its warnings. `trials` and `seed` apply where the file sets none."""
    raw, problems = read_study(path)
    return resolve(raw, problems, path.parent, trials, seed, try_out=try_out), problems.warnings


def read_study(path: Path) -> tuple[Raw, Problems]:
    """A study file's keys as they are written, and what is wrong so far."""
    problems, text = Problems(str(path)), ""
    if _is_netcdf(path):
        raise StudyError(f"{path}: {IS_A_DATASET}")
    try:
        text, guessed = decode(read_bytes(path, MAX_STUDY_BYTES))
        if not text.strip():
            problems.warn((), "is empty, so every key has its default")
        if guessed:
            problems.warn((), "is not UTF-8, so it was read as Windows-1252; check its accents")
    except ValueError as error:
        problems.error((), str(error))
    return read_yaml(text, problems), problems


def _is_netcdf(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.is_file():  # Reading a pipe would empty it.
            with path.open("rb") as file:
                return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02")
    return False


def resolve(
    raw: Raw,
    problems: Problems,
    folder: Path = Path(),
    trials: int = DEFAULT_TRIALS,
    seed: int = DEFAULT_SEED,
    overridden: bool = False,
    try_out: TryOut | None = None,
    original: Raw | None = None,
) -> Study:
    """Read and check a study's keys, and register its functions.

    Where arguments have changed the keys of a file, `original` is what the file said, and
    `overridden` is true unless they replace its figures.
    """
    problems.lines.setdefault(("parameters", "posture"), 0)  # No line is to blame if it is missing.
    own = OwnFunctions(folder, problems)
    own.remember(original or {})
    raw = _with_a_role_called_all(own.labelled(raw))
    keys = validate(StudyFile, raw, problems, parameters())
    failed = set(raw) - keys.model_fields_set
    run_wide = {"trials": keys.trials or trials, "seed": seed if keys.seed is None else keys.seed}
    draft = Draft(keys.model_copy(update=run_wide), failed, own, folder, problems)
    study, errors = draft.study, len(problems.errors)
    if not failed & {"served", "optimize"}:
        check_setups(draft)
    # What follows needs the dataset's layout, which only a sound study has.
    if draft.refused or failed - {"title", "caption", "trials", "seed"} or problems.errors[errors:]:
        problems.check()
    if keys.distributions:
        study = replace(study, distributions=distribution_axes(keys.distributions, study, problems))
    if study.functions and try_out:
        problems.check()
        study = _tried(study, try_out, problems)
    check_limits(study, problems)
    if keys.figures is not None:
        study = replace(study, figures=resolve_figures(study, keys.figures, problems, overridden))
    is_the_file_s = bool(original) and _mapping(original).get("answer") == raw.get("answer")
    study = replace(study, answer=checked_answer(study, problems, overridden or is_the_file_s))
    problems.check()
    _warn_of_escapes(raw, problems)
    warn_of_setups(draft)
    return study


def _with_a_role_called_all(raw: Raw) -> Raw:
    """`all` was once the name of a role. It still is where that role has keys, as in `all_rank`."""
    goal, cases = _mapping(raw.get("optimize")), _mapping(raw.get("cases"))
    groups = raw.get("parameters"), raw.get("one_at_a_time"), goal.get("over"), *cases.values()
    names = {values.word(key) for group in groups for key in _mapping(group)}
    is_role = names & {f"all{ending}" for ending in ROLE_ENDINGS}
    is_role |= {"all"} & _mapping(goal.get("max_outage")).keys()
    return {**raw, "served": values.as_list(raw["served"])} if is_role and "served" in raw else raw


def _mapping(value: Any) -> Raw:
    return value if isinstance(value, Mapping) else {}


def _tried(study: Study, try_out: TryOut, problems: Problems) -> Study:
    try:
        by_user = try_out(study)
    except StudyError as error:  # It may have several lines, with those of the user's own code.
        raise StudyError(f"{problems.file}: {error}" if problems.file else str(error)) from None
    metrics = [study.function("metric", label) for label in by_user if by_user[label]]
    functions = {
        key: function | {"by_user": function in metrics}
        for key, function in study.functions.items()
    }
    return replace(study, functions=cast(dict[str, StoredFunction], functions))


def _warn_of_escapes(raw: Raw, problems: Problems) -> None:
    """Python's strings lose TeX commands as YAML's double quotes do. A file has its own warning."""
    for key in ("title", "caption"):
        if not problems.lines.get((key,)) and re.search(r"[\a\b\t\v\f\r][a-z]", raw.get(key) or ""):
            message = "has a tab or another control character; if it is TeX, write r'$\\theta$'"
            problems.warn((key,), message)
