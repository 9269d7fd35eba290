"""Put a grid of parameters to a solver: one question for each scene, whatever else is swept."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.channel import log_peak_gain
from vlcnoma.model.decoding import log_needed
from vlcnoma.model.parameters import Grid, of_stage
from vlcnoma.model.question import Answer, Question, in_order, users_needed
from vlcnoma.model.scene import Scene, scene_at
from vlcnoma.model.schemes import ACCESSES, SCHEMES

Arrays = dict[str, NDArray]  # Each by [grid point in C order, …].
Advance = Callable[[float], None]  # Hears of each share of the work that is done.
Solver = Callable[[Scene, Sequence[str], Question, Advance], list[Answer]]


def silent(share: float) -> None:
    """The `Advance` of work that nobody watches."""


def solver_for(slots: range | None = None, seed: int = 0) -> Solver:
    """The simulation of these slots, or the exact forms if there are none."""
    if slots is None:
        from vlcnoma.analytic.solver import solve as integrate

        return integrate
    from vlcnoma.simulation.solver import solve

    return partial(solve, slots=slots, seed=seed)


def points(grid: Grid, names: Sequence[str] | None = None) -> Iterator[dict[str, Any]]:
    """Every combination of the named parameters, in C order."""
    names = list(grid) if names is None else names
    for values in itertools.product(*(grid[name] for name in names)):
        yield dict(zip(names, values, strict=True))


def columns(grid: Grid, names: Sequence[str]) -> Arrays:
    """Every combination of the named numeric parameters, as one array for each."""
    size = inner = 1
    for name in names:
        size *= len(grid[name])
    table = {}
    for name in reversed(names):
        table[name] = np.empty(size)
        table[name].reshape(-1, len(grid[name]), inner)[:] = np.array(grid[name])[:, None]
        inner *= len(grid[name])
    return table


def link(cases: Arrays, served: tuple[str, ...]) -> tuple[NDArray, NDArray]:
    """Target rates and power shares by [case, role]."""
    rates = np.stack([cases[f"{role}_target_rate"] for role in served], axis=-1)
    shares = np.zeros_like(rates)
    for index, role in enumerate(served[1:], 1):
        shares[:, index] = cases[f"{role}_power_share"]
    shares[:, 0] = np.maximum(1 - shares.sum(axis=-1), 0)
    return rates, shares


def sweep(
    solver: Solver,
    schemes: Sequence[str],
    served: tuple[str, ...],
    grid: Grid,
    accesses: Sequence[str] = ACCESSES,
    advance: Advance = silent,
) -> Arrays:
    """Solve every point of a grid whose keys are in the order of `parameters`.

    Returns `scheduled[point, scheme]`, `outage[point, scheme, role, access]` and
    `alone[point, scheme, role]`, as in `Answer`. They are NaN for ranks that no scheme can use,
    which only the optimiser's grids contain.
    """
    cases = columns(grid, of_stage("decoding", served))
    rates, shares = link(cases, served)
    needs = [log_needed(way, rates, shares, cases["sic_residual"]) for way in (*accesses, "alone")]
    log_gain = (np.stack(needs, -1) - cases["snr_db"][:, None, None] * (np.log(10) / 10)) / 2

    names = [f"{role}_rank" for role in served]
    by_rank = any(SCHEMES[name].ranked for name in schemes)
    rank_grid = {name: grid[name] if by_rank else [1] * len(grid[name]) for name in names}
    rank_columns = columns(rank_grid, names)
    ranks = np.stack([rank_columns[name] for name in names], axis=-1).astype(int)
    ordered, needed = in_order(ranks) & by_rank, users_needed(ranks)
    distances, angles = np.array(grid["distance_threshold"]), np.array(grid["angle_threshold"])

    scenes = [scene_at(point) for point in points(grid, of_stage("scene", served))]
    shape = len(scenes), len(ranks), len(distances), len(angles), len(rates), len(schemes)
    trailing = (), (len(served), len(accesses)), (len(served),)
    results = [np.full(shape + extra, np.nan) for extra in trailing]
    for index, scene in enumerate(scenes):
        usable = ordered & (needed <= scene.users)
        peak = log_peak_gain(scene.order, scene.height_m, cases["detector_area_cm2"])
        levels = log_gain - peak[:, None, None]
        question = Question(ranks[usable], distances, angles, levels[..., :-1], levels[..., -1])
        asked = [name for name in schemes if usable.any() or not SCHEMES[name].ranked]
        answers = solver(scene, asked, question, lambda share: advance(share / len(scenes)))
        for name, answer in zip(asked, answers, strict=True):
            rows: Any = usable if SCHEMES[name].ranked else slice(None)
            design = (-1, 1, 1) if SCHEMES[name].ranked else (1, len(distances), -1)
            for result, values in zip(results, (answer[0][:, None], *answer[1:]), strict=True):
                target = result[index, :, :, :, :, schemes.index(name)]
                target[rows] = values.reshape(design + values.shape[1:])
    flat = (result.reshape(-1, *result.shape[5:]) for result in results)
    return dict(zip(Answer._fields, flat, strict=True))
