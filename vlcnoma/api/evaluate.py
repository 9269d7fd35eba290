"""Run a study from Python."""

import logging
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vlcnoma.api.notebook import show_setups_in_notebooks
from vlcnoma.api.progress import progress_bar
from vlcnoma.datasets.notes import optimum_notes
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

    Parameters
    ----------
    study
        The path of a study file, if there is one. The other arguments replace what it says.
    schemes
        What the LED knows of its users: one or more of the schemes below.
    solvers
        "analytic", "simulation", or both, which is the default.
    served
        "all" serves every user. A list names roles, weakest first, and one user is picked for
        each. The default is ["weak", "strong"].
    metrics
        More results: any of the metrics below, and functions of your own.
    trials
        The number of simulated slots at each point, 1e6 by default.
    seed
        Of the simulation's random numbers, 1 by default.
    distributions
        True adds the distributions of the users' angles, gains and SNRs.
    rare_events
        True also simulates outages that are too small for plain trials to show.
    workers
        The number of cores to use, all by default. It changes no number.
    cases
        Named set-ups, as in `{"office": {"users": 8}, "hall": {"users": 40}}`.
    one_at_a_time
        In place of `cases`: values by parameter, each of which makes a case beside `base`.
    **parameters
        Any of the parameters below, and any other key of a study file, such as `title`. A number
        is in the unit that ends the parameter's name; text such as "20 dBm" may name another. A
        single value fixes a parameter, a list, array or range sweeps it, a mapping gives schemes
        values of their own, and None unsets it. Samples may be arrays. `power_rule`, `time_rule`,
        `pairing`, `association` and `channel` also take your own functions, or
        `{"label": function}`, whose keyword arguments then count as parameters.

    Returns
    -------
    xarray.Dataset
        The results below, as the workflow would write them, with a dimension for each swept
        parameter. Its attribute `setup` says in words what was understood.

    Raises
    ------
    StudyError
        For bad input. Likely slips are logged to the `vlcnoma` logger.

    Examples
    --------
    >>> from vlcnoma import evaluate
    >>> ds = evaluate(schemes="full_csi", solvers="analytic", snr_db=[180, 200, 220])
    >>> ds.sum_rate.sel(access="noma").round(1).values.ravel()
    array([ 2. , 11.7, 12. ])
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

    Parameters
    ----------
    over
        (low, high) for each parameter to choose, in the unit that ends its name. The parameters
        of your own functions may be among them.
    maximize, minimize
        The goal: any result or a metric of your own, and "throughput" unless given. Of a result
        by user, the worst user's counts.
    at_least, at_most
        Limits by result, in its unit, as in `at_most={"outage": 0.01}`. A limit on a result by
        user binds every user, unless it is a mapping by role. A list of limits is a dimension.
    max_outage, min_schedule_probability, min_fairness, max_ber
        Short forms of those limits, each from 0 to 1.
    access
        "noma" unless given. With ["noma", "oma"], each gets its own best design.
    confirm
        True also simulates each optimum, and adds the dimension `solver`.
    **parameters
        These and the other arguments are those of `evaluate`.

    Returns
    -------
    xarray.Dataset
        `best_PARAMETER` for each parameter in `over`, the results there, and `feasible`. Where
        that is False the others are NaN. Among equally good designs, each parameter stays as near
        as it can to its given or default value.

    Raises
    ------
    StudyError
        For bad input.

    Examples
    --------
    >>> from vlcnoma import optimize
    >>> best = optimize({"strong_power_share": (0, 1)}, schemes="full_csi", snr_db=190)
    >>> round(best.best_strong_power_share.item(), 3)
    0.028
    """
    if hasattr(over, "data_vars"):
        raise StudyError(IS_A_DATASET)
    if isinstance(over, str | os.PathLike):
        cure = "for a study file, call evaluate(file), or evaluate(file, optimize={'over': …})"
        raise StudyError(f"over: takes (low, high) by parameter; {cure}")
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
    show_setups_in_notebooks()
    with progress_bar(lambda: estimate_seconds(study)) as progress:
        dataset = solve_study(study, threads, progress)
    for note in optimum_notes(dataset, study):
        logging.getLogger("vlcnoma").warning("vlcnoma: %s", note)
    return dataset


def _threads(workers: int | None) -> int:
    """By default, the cores that this process may use, which on a cluster is not all of them."""
    if workers is None:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        return len(cores) if cores else os.cpu_count() or 1
    try:
        return values.whole(workers, 1, _MOST_WORKERS)
    except ValueError as error:
        raise StudyError(f"workers: {error}") from None
