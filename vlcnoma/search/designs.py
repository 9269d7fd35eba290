"""The best design of each scheme and access at one point, and its simulation."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from vlcnoma.model.parameters import MAX_USERS, NOISES, parameters
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.search.axes import Axis, axis_for
from vlcnoma.search.maximise import maximise
from vlcnoma.search.objective import Objective
from vlcnoma.sweep import Arrays

MOST_SEARCH_TRIALS = 200_000
_SEARCH_STREAM = 1 << 64  # Added to the seed. No study's seed is this large.


def search(shared: dict[str, Any], point: dict[str, Any]) -> Arrays:
    """By [scheme, access]: the best values, and the exact results there if there are any."""
    goal = shared["goal"]
    noisy = any(max(goal["over"].get(name, [point[name]])) > 0 for name in NOISES)
    exact = shared["exact"] and not noisy

    def one(objective: Objective, _: tuple[int, int]) -> dict[str, Any]:
        axes = _axes(objective)
        searched = objective
        if not exact:
            slots = range(min(shared["trials"], MOST_SEARCH_TRIALS))
            searched = replace(objective, slots=slots, seed=shared["seed"] + _SEARCH_STREAM)
        best = maximise(searched, [axis for axis in axes if _matters(axis, objective)])
        design = {axis.name: axis.preferred for axis in axes} | (best or {})
        found = _report(objective, design if exact and best is not None else None, exact)
        found |= {f"best_{name}": np.nan if best is None else design[name] for name in design}
        return found | {"feasible": best is not None, "exact": exact}

    return _each(shared, point, one)


def confirm(shared: dict[str, Any], point: dict[str, Any], searched: Arrays) -> Arrays:
    """Simulate the designs that `search` found, on the study's own draws, which it never saw."""

    def one(objective: Objective, at: tuple[int, int]) -> Arrays:
        objective = replace(objective, slots=range(shared["trials"]), seed=shared["seed"])
        exact = bool(searched["exact"][at])
        design = {name: searched[f"best_{name}"][at].item() for name in shared["goal"]["over"]}
        wanted = searched["feasible"][at] and (shared["everywhere"] or not exact)
        found = _report(objective, design if wanted else None, not exact)
        return found | {"scheduled_trials": np.nan_to_num(found["scheduled_trials"])}

    return _each(shared, point, one)


def _each(
    shared: dict[str, Any], point: dict[str, Any], one: Callable[[Objective, Any], Any]
) -> Arrays:
    goal, served = shared["goal"], tuple(shared["served"])
    accesses = goal["access"] if isinstance(goal["access"], list) else [goal["access"]]
    rows = [
        [one(Objective(scheme, way, served, point, goal), (i, j)) for j, way in enumerate(accesses)]
        for i, scheme in enumerate(shared["schemes"])
    ]
    return {key: np.array([[cell[key] for cell in row] for row in rows]) for key in rows[0][0]}


def _report(objective: Objective, design: dict[str, Any] | None, baseline: bool) -> dict[str, Any]:
    """The results at a design, all NaN without one, and the goal at the study's own values."""
    # An empty range of distances is no scene, so it yields NaN in the right shapes.
    chosen = design if design is not None else {"distance_max_m": 0.0}
    results = objective.results({name: [value] for name, value in chosen.items()}, intervals=True)
    goal, over = objective.goal["maximize"], objective.goal["over"]
    has_values = all(objective.point[name] is not None for name in over)
    before = objective.results({})[goal][0] if baseline and has_values else np.nan
    return {name: values[0] for name, values in results.items()} | {f"baseline_{goal}": before}


def _axes(objective: Objective) -> list[Axis]:
    point, over = objective.point, objective.goal["over"]
    table, rate = parameters(objective.served), f"{objective.served[0]}_target_rate"
    users = MAX_USERS if "users" in over else point["users"]
    weakest = max(over.get(rate, [point[rate]])[0], 1e-9)
    names = [name for name in table if name in over]
    return [axis_for(table[name], over[name], point[name], users, weakest) for name in names]


def _matters(axis: Axis, objective: Objective) -> bool:
    if axis.stage == "design":
        return axis.name in SCHEMES[objective.scheme].design(objective.served)
    return objective.access == "noma" or not axis.name.endswith(("_power_share", "sic_residual"))
