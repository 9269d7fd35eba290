"""Run a study from Python."""

import logging
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vlcnoma.api.progress import progress_bar
from vlcnoma.errors import StudyError, StudyWarning
from vlcnoma.pipeline.local import estimate_seconds, solve_study
from vlcnoma.study import values
from vlcnoma.study.cautions import RARELY_SCHEDULED
from vlcnoma.study.keywords import choices_in_words, signature_with_parameters
from vlcnoma.study.overrides import study_keys
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import IS_A_DATASET, read_study, resolve
from vlcnoma.study.study import Raw, Study
from vlcnoma.tasks.catalogue import try_functions

if TYPE_CHECKING:
    import xarray as xr

Names = str | Sequence[str] | None
Limit = float | Sequence[float] | None
_MOST_WORKERS = 1024


def evaluate(
    study: str | os.PathLike[str] | None = None,
    *,
    schemes: Names = None,
    solvers: Names = None,
    served: Names = None,
    metrics: Any = None,
    trials: float | None = None,
    seed: int | None = None,
    distributions: bool | Mapping[str, Any] | None = None,
    rare_events: bool | None = None,
    workers: int | None = None,
    **parameters: Any,
) -> "xr.Dataset":
    """Outage, rates and scheduling probability over a grid of parameters.

    >>> evaluate(schemes=["full_csi"], fov_deg=[100, 180], snr_db=range(140, 261))
    >>> evaluate("study.yaml", fov_deg=120)

    The result is the dataset that the workflow would write. `study` is a study file. The other
    arguments are any keys of one, such as `title`, `optimize` or `parameters`, and any of the
    parameters below. They replace what the file says, and None unsets it. A single value fixes a
    parameter; a list, array or range sweeps it. Samples may be arrays.

    `power_rule`, `time_rule`, `pairing`, `association`, `channel` and `metrics` also take your own
    functions, or `{"label": function}`. Their keyword arguments then count as parameters.

    `workers` is the number of cores to use, all by default. It changes no number.

    Raises `StudyError` for bad input. Likely slips are logged to the `vlcnoma` logger.
    """
    keys = {"schemes": schemes, "solvers": solvers, "served": served, "metrics": metrics}
    keys |= _given(trials=trials, seed=seed, distributions=distributions, rare_events=rare_events)
    return _run(study, _given(**keys) | parameters, workers)


def optimize(
    over: Mapping[str, Sequence[float]],
    maximize: str | Callable[..., Any] | None = None,
    *,
    minimize: str | Callable[..., Any] | None = None,
    at_least: Mapping[Any, Limit | Mapping[str, Limit]] | None = None,
    at_most: Mapping[Any, Limit | Mapping[str, Limit]] | None = None,
    max_outage: Limit | Mapping[str, Limit] = None,
    min_schedule_probability: Limit = None,
    min_fairness: Limit = None,
    max_ber: Limit = None,
    access: Names = None,
    confirm: bool = False,
    schemes: Names = None,
    solvers: Names = None,
    served: Names = None,
    metrics: Any = None,
    trials: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    **parameters: Any,
) -> "xr.Dataset":
    """The best design at each point of a sweep.

    >>> optimize({"distance_threshold": (0, 1), "angle_threshold": (0, 1)}, schemes="two_bit")

    `over` gives (low, high) for each parameter to choose, a function's own among them. The goal,
    `maximize` or `minimize`, is any result or an own metric, and `throughput` unless given. Of a
    result by user, the worst user's counts.

    `at_least` and `at_most` limit any results, as in `at_most={"outage": 0.01}`. A limit on a
    result by user binds every user, unless it is a mapping by role. A list of limits is a
    dimension. `max_outage`, `min_schedule_probability`, `min_fairness` and `max_ber` are short
    forms. `access` is `noma` unless given; a list makes it a dimension. `confirm` also simulates
    each optimum, and adds a `solver` dimension. The other arguments are those of `evaluate`.

    The result has `best_PARAMETER` for each parameter in `over`, the results there, and
    `feasible`. Where that is False the others are NaN. Among equally good designs, each
    parameter stays as near as it can to its given or default value.
    """
    goal = _given(over=over, maximize=maximize, minimize=minimize, access=access, confirm=confirm)
    goal |= _given(max_outage=max_outage, min_schedule_probability=min_schedule_probability)
    goal |= _given(min_fairness=min_fairness, max_ber=max_ber, at_least=at_least, at_most=at_most)
    keys = _given(schemes=schemes, solvers=solvers, served=served, metrics=metrics)
    keys |= _given(trials=trials, seed=seed)
    return _run(None, keys | parameters | {"optimize": goal}, workers)


evaluate.__doc__ = f"{evaluate.__doc__}{choices_in_words()}"
vars(evaluate)["__signature__"] = signature_with_parameters(evaluate)
vars(optimize)["__signature__"] = signature_with_parameters(optimize)


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def ready_study(file: Any, arguments: Raw) -> Study:
    """The study that a file, if any, and keyword arguments make. Its warnings are logged."""
    if hasattr(file, "data_vars"):
        raise StudyError(IS_A_DATASET)
    if not isinstance(file, str | os.PathLike | None):
        raise StudyError("the first argument must be a study file's path; give the rest by name")
    folder, problems = Path(), Problems()
    raw: Raw = {}
    if file is not None:
        path = Path(file).expanduser()
        (raw, problems), folder = read_study(path), path.parent
    keys = study_keys(raw, arguments, problems, folder)
    overridden = bool(raw and arguments) and "figures" not in arguments
    study = resolve(
        keys,
        problems,
        folder,
        overridden=overridden,
        try_out=try_functions,
        original=raw if arguments else None,
    )
    for message in problems.warnings:
        if message.endswith(RARELY_SCHEDULED):
            warnings.warn(message, StudyWarning, stacklevel=4)
        else:
            logging.getLogger("vlcnoma").warning("vlcnoma: %s", message)
    return study


def _run(file: Any, arguments: Raw, workers: int | None) -> "xr.Dataset":
    threads, study = _threads(workers), ready_study(file, arguments)
    with progress_bar(lambda: estimate_seconds(study)) as progress:
        return solve_study(study, threads, progress)


def _threads(workers: int | None) -> int:
    """By default, the cores that this process may use, which on a cluster is not all of them."""
    if workers is None:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        return len(cores) if cores else os.cpu_count() or 1
    try:
        return values.whole(workers, 1, _MOST_WORKERS)
    except ValueError as error:
        raise StudyError(f"workers: {error}") from None
