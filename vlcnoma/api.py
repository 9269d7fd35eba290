"""The functions that users call. They run in the calling process."""

import logging
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.compute import compute
from vlcnoma.errors import StudyError, StudyWarning
from vlcnoma.model import channel
from vlcnoma.model.parameters import Grid, grid_size
from vlcnoma.model.parameters import parameters as declared
from vlcnoma.model.scene import lambertian_order
from vlcnoma.plan.cost import seconds
from vlcnoma.plan.tasks import needs_of, settings_of, tasks_of
from vlcnoma.results.dataset import in_memory
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.study.slips import RARELY_SCHEDULED
from vlcnoma.study.study import Study
from vlcnoma.sweep import Advance, Arrays, silent

if TYPE_CHECKING:
    import xarray as xr

Names = str | Sequence[str] | None
_DEFAULT = {name: parameter.default for name, parameter in declared().items()}


def evaluate(
    *,
    schemes: Names = None,
    solvers: Names = None,
    served: Names = None,
    trials: float | None = None,
    seed: int | None = None,
    distributions: bool | Mapping[str, Any] | None = None,
    **parameters: Any,
) -> "xr.Dataset":
    """Outage, sum rate, throughput and scheduling probability over a grid of parameters.

    The arguments are the keys of a study file, and the result is the dataset that the workflow
    would write for it. A single value fixes a parameter; a list, array or range sweeps it.

    >>> evaluate(schemes=["full_csi"], fov_deg=[100, 180], snr_db=range(140, 261))

    Raises `StudyError` for bad input. Likely slips are logged to the `vlcnoma` logger.
    """
    keys = {"schemes": schemes, "solvers": solvers, "served": served, "trials": trials}
    return _run(keys | {"seed": seed, "distributions": distributions, "parameters": parameters})


def optimize(
    over: Mapping[str, Sequence[float]],
    maximize: str = "throughput",
    *,
    max_outage: float | Mapping[str, float] | None = None,
    min_schedule_probability: float | None = None,
    access: Names = None,
    confirm: bool = False,
    schemes: Names = None,
    solvers: Names = None,
    served: Names = None,
    trials: float | None = None,
    seed: int | None = None,
    **parameters: Any,
) -> "xr.Dataset":
    """The design with the highest `throughput` or `sum_rate`, at each point of a sweep.

    `over` gives (low, high) for each parameter to choose. `max_outage` (one number, or one for
    each role) and `min_schedule_probability` constrain the design. `access` is `noma` unless
    given; a list makes it a dimension. `confirm` also simulates each optimum, and adds a `solver`
    dimension. The other arguments are those of `evaluate`.

    The result has `best_PARAMETER` for each parameter in `over`, the results there, and
    `feasible`. Where that is False the others are NaN. Among equally good designs, each
    parameter stays as near as it can to its given or default value.
    """
    goal = {"over": over, "maximize": maximize, "max_outage": max_outage, "access": access}
    goal |= {"min_schedule_probability": min_schedule_probability, "confirm": confirm}
    keys = {"schemes": schemes, "solvers": solvers, "served": served, "trials": trials}
    return _run(keys | {"seed": seed, "optimize": _given(goal), "parameters": parameters})


def channel_gain(
    distance_m: ArrayLike,
    angle_deg: ArrayLike,
    fov_deg: ArrayLike = _DEFAULT["fov_deg"],
    height_m: ArrayLike = _DEFAULT["height_m"],
    *,
    led_half_angle_deg: ArrayLike = _DEFAULT["led_half_angle_deg"],
    detector_area_cm2: ArrayLike = _DEFAULT["detector_area_cm2"],
) -> NDArray:
    """The channel gain h, as a linear amplitude. Every argument broadcasts.

        h = (m + 1)·A·ℓ^m·cos θ / (2π·(ℓ² + d²)^((m + 2)/2))   if |θ| ≤ FOV/2, else 0

    d is the horizontal distance (m), ℓ the LED's height (m), A the detector's area,
    m = −1/log₂ cos(LED half angle), and θ = 180° − atan2(ℓ, d) − φ. The vertical angle φ is
    `angle_deg`: 90° faces the ceiling, and more leans toward the LED.
    """
    d, angle, fov, height, beam, area = (
        _array("distance_m", distance_m, "distance_min_m"),
        _array("angle_deg", angle_deg, "snr_db"),
        _array("fov_deg", fov_deg),
        _array("height_m", height_m),
        _array("led_half_angle_deg", led_half_angle_deg),
        _array("detector_area_cm2", detector_area_cm2),
    )
    try:
        np.broadcast(d, angle, fov, height, beam, area)
    except ValueError as error:
        raise StudyError(f"the arguments do not broadcast: {error}") from None
    order = np.vectorize(lambertian_order, otypes=[float])(beam)
    return channel.gain(d, angle, fov, height, order, area)[()]


def _array(name: str, given: ArrayLike, allowed_like: str = "") -> NDArray:
    parameter = declared()[allowed_like or name]
    try:
        array = np.asarray(given, float)
    except (TypeError, ValueError):
        raise StudyError(f"{name}: must be a number or an array of numbers") from None
    for value in (array.min(), array.max()) if array.size else ():
        if not parameter.admits(value):
            raise StudyError(f"{name}: {value:g} is out of range; allowed: {parameter.allowed}")
    return array


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _run(raw: dict[str, Any]) -> "xr.Dataset":
    problems = Problems()
    study = resolve(_given(raw), problems)
    for message in problems.warnings:
        if message.endswith(RARELY_SCHEDULED):
            warnings.warn(message, StudyWarning, stacklevel=3)
        else:
            logging.getLogger("vlcnoma").warning("vlcnoma: %s", message)
    return solve_study(study)


def solve_study(study: Study) -> "xr.Dataset":
    """The dataset of a resolved study."""
    costs = dict.fromkeys(tasks_of(study), 0.0)
    for need in needs_of(study):
        costs[need.task] += seconds(need)
    last: Arrays | None = None

    with _progress(sum(costs.values())) as advance:

        def source(task: str, grid: Grid) -> Arrays:
            nonlocal last
            cost = costs[task] * grid_size(grid) / grid_size(study.grid)
            searched = last if task == "confirm" else None
            arguments = settings_of(study, task), grid, range(study.trials), searched
            last = compute(task, *arguments, lambda share: advance(share * cost))
            return last

        return in_memory(study, source)


@contextmanager
def _progress(total_seconds: float) -> Iterator[Advance]:
    """A bar on a terminal, for work that is expected to last over a second."""
    if total_seconds < 1 or not (sys.stderr and sys.stderr.isatty()):
        yield silent
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("vlcnoma", total=total_seconds)
        yield lambda done: bar.advance(task, done)
