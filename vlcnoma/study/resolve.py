"""Make a `Study` from a file or from Python's arguments, or raise every error at once."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from vlcnoma.errors import StudyError
from vlcnoma.model.grid import grid_size
from vlcnoma.model.parameters import parameters, spot_names
from vlcnoma.model.results.declared import METRICS, results_for
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import values
from vlcnoma.study.answer import checked_answer
from vlcnoma.study.axes import distribution_axes
from vlcnoma.study.cases import Held, read_cases, release, split_by_scheme
from vlcnoma.study.cautions import warn_of_mistakes
from vlcnoma.study.checks import check_study
from vlcnoma.study.figures import resolve_figures
from vlcnoma.study.goal import check_limits, metrics_needed, resolve_goal
from vlcnoma.study.grid import read_bounds
from vlcnoma.study.levers import futile_searches
from vlcnoma.study.names import ROLE_ENDINGS
from vlcnoma.study.own.collect import OwnFunctions
from vlcnoma.study.problems import Place, Problems
from vlcnoma.study.reading import Reader, Reading
from vlcnoma.study.samples.source import Measured
from vlcnoma.study.settings import StudyFile, validate
from vlcnoma.study.stored import StoredFunction, StoredPlacement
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
    own, before = OwnFunctions(folder, problems), len(problems.errors)
    own.remember(original or {})
    raw = _with_a_role_called_all(own.labelled(raw))
    is_loaded = len(problems.errors) == before
    keys = validate(StudyFile, raw, problems, parameters())
    served = tuple(keys.served)
    failed = set(raw) - keys.model_fields_set
    written = keys.parameters or {}
    if "served" in failed:  # The roles' own keys cannot be judged.
        written = {key: item for key, item in written.items() if not key.endswith(ROLE_ENDINGS)}
    before, functions = len(problems.errors), own.registered(served)
    if not is_loaded or len(problems.errors) > before:
        problems.check()  # Without the functions, their parameters would seem to be unknown keys.
    obsolete = own.left_behind - parameters(served).keys()
    written = {key: item for key, item in written.items() if values.word(key) not in obsolete}
    shared, of_schemes = split_by_scheme(written)
    settled = set(map(values.word, [*shared, *(keys.optimize.over if keys.optimize else ())]))
    reader = Reader(shared, served, folder, problems, own.declarations(functions, served, settled))
    cases = _read_cases(keys, reader) if "served" not in failed else {}
    by_scheme = {name: reader.read_change(each, "scheme") for name, each in of_schemes.items()}
    readings = [reader.shared, *by_scheme.values(), *cases.values()]
    goal, refused = None, {name for reading in readings for name in reading.refused}
    if keys.optimize:
        results = [result.name for result in results_for(METRICS)]
        goal = resolve_goal(keys.optimize, served, problems, [*results, *own.metrics])
        goal["over"], unbounded = read_bounds(
            keys.optimize.over, served, problems, reader.parameters
        )
        refused |= unbounded
    given = {name for reading in readings for name in reading.given}
    placed = not {*given, *refused, *(goal["over"] if goal else ())}.isdisjoint(spot_names(served))
    schemes = keys.schemes or _default_schemes(len(served), placed)
    if "schemes" not in failed:
        _refuse_other_schemes(by_scheme, schemes, problems)
    study = Study(
        title=keys.title,
        caption=keys.caption,
        schemes=schemes,
        solvers=keys.solvers,
        served=keys.served,
        trials=keys.trials or trials,
        seed=seed if keys.seed is None else keys.seed,
        parameters=reader.shared.found,
        samples=dict(sorted(reader.samples.items())),
        optimize=goal,
        metrics=keys.metrics,
        rare_events=keys.rare_events,
        style=keys.style,
        question=keys.question,
        answer=keys.answer,
        functions=functions,
        typed=sorted(given),
        typed_units=reader.parameters.typed_units | reader.typed_units,
        cases={name: reading.found for name, reading in cases.items()},
        by_scheme={name: by_scheme[name].found for name in schemes if name in by_scheme},
        one_at_a_time=bool(cases) and keys.one_at_a_time is not None,
        report=StoredPlacement(part=keys.report.part, order=keys.report.order)
        if keys.report
        else None,
    )
    wanted = {*keys.metrics, *metrics_needed(study)}
    study = replace(study, metrics=[metric for metric in METRICS if metric in wanted] + own.metrics)
    unused = set.intersection(*(unused_parameters(setup) for _, setup in study.setups))
    unused -= {*given, *study.over, *study.asked_by_functions}
    study = replace(study, parameters=study.parameters | dict.fromkeys(unused))
    refused |= _refuse_blanks(reader.shared.blank - unused, served, problems)
    if cases and (points := len(cases) * grid_size(study.grid)) > MAX_POINTS:
        problems.error(("cases",), f"make {points:,} points with the grid; allowed: {MAX_POINTS:,}")
    if keys.distributions:  # The checks need only know that there are some.
        study = replace(study, distributions={"users_in_view": []})
    setups = _setups(study, reader.shared, by_scheme, cases)
    errors = len(problems.errors)
    if not failed & {"served", "optimize"}:
        refused |= failed & parameters(served).keys()
        _judge(setups, problems, lambda s, held: check_study(s.study, s.given, refused, held))
    if keys.distributions and not problems.errors:
        study = replace(study, distributions=distribution_axes(keys.distributions, study, problems))
    # Figures are judged against the dataset's layout, which only a sound study has.
    shaped = not (refused or failed - {"title", "caption", "trials", "seed"})
    waits = study.functions or keys.distributions  # For steps that any error has put off.
    if study.functions and try_out and not problems.errors:
        study = _tried(study, try_out, problems)
    if shaped and len(problems.errors) == errors and not (waits and problems.errors):
        check_limits(study, problems)
        if keys.figures is not None:
            figures = resolve_figures(study, keys.figures, problems, overridden)
            study = replace(study, figures=figures)
        study = replace(study, answer=checked_answer(study, problems, overridden))
    problems.check()
    _warn_of_escapes(raw, problems)
    _judge(setups, problems, _warn)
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


def _read_cases(keys: StudyFile, reader: Reader) -> dict[str, Reading]:
    if keys.one_at_a_time is not None:
        if keys.cases is not None:
            message = "makes the cases itself, so it cannot be combined with `cases`"
            reader.problems.error(("one_at_a_time",), message)
        return reader.one_at_a_time(keys.one_at_a_time)
    changes = {} if keys.cases is None else read_cases(keys.cases, reader.problems)
    return {name: reader.read_change(change, "case") for name, change in changes.items()}


def _refuse_other_schemes(
    by_scheme: dict[str, Reading], schemes: list[str], problems: Problems
) -> None:
    for scheme in by_scheme.keys() - set(schemes):
        for place in by_scheme[scheme].change.places.values():
            problems.error(place, f"is not among the study's schemes ({', '.join(schemes)})")


def _refuse_blanks(names: set[str], served: tuple[str, ...], problems: Problems) -> set[str]:
    """None is how a resolved study shows what plays no part, so only there may it be given back."""
    table = parameters(served)
    refused = {name for name in names if name in table and table[name].default is not None}
    for name in refused:
        problems.error(
            ("parameters", name.lower()), f"has no value; allowed: {table[name].allowed}"
        )
    return refused


class _Setup(NamedTuple):
    """An ordinary study, as checks and cautions take it, and where its keys were written."""

    study: Study
    given: set[str]
    measured: dict[str, list[Measured]]
    places: dict[str, Place]
    where: str


def _setups(
    study: Study, shared: Reading, by_scheme: dict[str, Reading], cases: dict[str, Reading]
) -> list[_Setup]:
    found = []
    for case, setup in study.setups:
        given, measured, places = set(shared.given), dict(shared.read.measured), dict[str, Place]()
        for reading in filter(None, [by_scheme.get(setup.schemes[0]), cases.get(case or "")]):
            given = (given - reading.found.keys()) | reading.given
            measured |= {
                name: reading.read.measured[name]
                for name in reading.given & {*reading.read.measured}
            }
            places |= reading.change.places
        where = [f"the case {case}"] * bool(case) + setup.schemes * bool(study.by_scheme)
        found.append(_Setup(setup, given, measured, places, ", ".join(where)))
    return found


def _warn(setup: _Setup, held: Held) -> None:
    warn_of_mistakes(setup.study, setup.given, setup.measured, held)
    asked: set[Place] = {
        ("parameters", values.word(name)) for name in setup.study.asked_by_functions
    }
    asked |= {("optimize", "over", place[1]) for place in asked} | {held.moved(at) for at in asked}
    held.held = [each for each in held.held if each[1] not in asked or "no effect" not in each[2]]
    for message in futile_searches(setup.study):
        held.warn(("optimize", "over"), message)


def _judge(setups: list[_Setup], problems: Problems, judge: Callable[[_Setup, Held], None]) -> None:
    held = [Held(problems, setup.places, setup.where) for setup in setups]
    for setup, messages in zip(setups, held, strict=True):
        judge(setup, messages)
    release(held, problems)


def _warn_of_escapes(raw: Raw, problems: Problems) -> None:
    """Python's strings lose TeX commands as YAML's double quotes do. A file has its own warning."""
    for key in ("title", "caption"):
        if not problems.lines.get((key,)) and re.search(r"[\a\b\t\v\f\r][a-z]", raw.get(key) or ""):
            message = "has a tab or another control character; if it is TeX, write r'$\\theta$'"
            problems.warn((key,), message)


def _default_schemes(roles: int, placed: bool) -> list[str]:
    if not roles:
        return ["full_csi"]
    if placed:
        return ["placed"]
    return [name for name, each in SCHEMES.items() if each.ranked or (each.grouped and roles == 2)]
