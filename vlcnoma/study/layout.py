"""The dimensions and variables of a study's dataset."""

import math
from typing import Any, NamedTuple

import numpy as np

from vlcnoma.model.grid import Point, points
from vlcnoma.model.results.declared import distributions_for
from vlcnoma.model.scene import mean_angle_range
from vlcnoma.model.schemes import ACCESSES, SOLVERS
from vlcnoma.study.study import Study

ENDINGS = "", "_low", "_high", "_error"  # After a result's name, in the names of its variables.
_MEAN_ANGLE_ENDS = "mean_angle_min_deg", "mean_angle_max_deg"
_LABELS = {
    "solver": ("1", "Solver"),
    "scheme": ("1", "Feedback scheme"),
    "access": ("1", "Multiple access"),
    "user": ("1", "Role"),
    "case": ("1", "Case"),
    "angle_deg": ("degree", "Vertical angle"),
    "users_in_view": ("1", "Users in view"),
    "gain_db": ("dB", "Squared gain h²"),
    "sinr_db": ("dB", "SINR"),
    "rate": ("bit/s/Hz", "Rate of a user"),
}
# Of dimensions and variables that are neither parameters nor results. `rate` is left to users.
OWN_NAMES = (
    *(_LABELS.keys() - {"rate"}),
    "slot",
    "scheduled_trials",
    "outage_is_rare",
    "tied",
    "feasible",
    "exact",
)


class Variable(NamedTuple):
    dims: tuple[str, ...]
    units: str
    long_name: str
    dtype: str = "f8"


def _values(study: Study) -> dict[str, object]:
    """A list for each dimension, and one value or None for every other coordinate."""
    values: dict[str, object] = {
        "solver": study.solvers,
        "scheme": study.schemes,
        "access": list(ACCESSES),
        "user": study.served or list(range(1, study.most_users + 1)),
        "case": list(study.cases) or None,
    }
    if study.optimize:
        values["solver"] = list(SOLVERS) if study.optimize["confirm"] else None
        values["access"] = study.optimize["access"]
    hidden = (study.limits.keys() - set(study.swept)) | study.over.keys()
    values |= {name: value for name, value in study.given.items() if name not in hidden}
    return values | (study.distributions or {})


def coordinates(study: Study) -> dict[str, tuple[Variable, Any]]:
    """Every coordinate with its values: nested lists along its dimensions, or else one value."""
    found = {}
    for name, value in _values(study).items():
        dims: tuple[str, ...] = (name,) if isinstance(value, list) else ()
        if name in study.parameters and not dims:
            dims, value = _fixed(study, name)
        if value is not None:
            found[name] = Variable(dims, *_description(study, name)), value
    return found


def _fixed(study: Study, name: str) -> tuple[tuple[str, ...], Any]:
    """A parameter that is not swept lies along those of `scheme` and `case` where it differs."""
    follows = name in _MEAN_ANGLE_ENDS and "deviation_deg" not in study.over
    read = {name, "deviation_deg"} if follows else {name}
    axes = {
        dim: labels if any(read & own.keys() for own in changes.values()) else []
        for dim, labels, changes in (
            ("scheme", study.schemes, study.by_scheme),
            ("case", list(study.cases), study.cases),
        )
    }
    if follows and "deviation_deg" in study.swept:
        axes["deviation_deg"] = study.given["deviation_deg"]
    axes = {dim: labels for dim, labels in axes.items() if labels}
    if not (axes or follows):
        return (), study.parameters[name]

    def at(point: Point) -> Any:
        own = study.values_in(point.get("case"), point.get("scheme")) | dict(point)
        if follows and own[name] is None and own["deviation_deg"] is not None:
            ends = mean_angle_range(
                dict.fromkeys(_MEAN_ANGLE_ENDS) | {"deviation_deg": own["deviation_deg"]}
            )
            return ends[_MEAN_ANGLE_ENDS.index(name)]
        return own[name]

    found = [at(point) for point in points(axes)]
    if follows and study.parameters[name] is not None and len(set(found)) == 1:
        return (), found[0]
    if all(value is None for value in found):
        return (), None
    blank = "" if any(isinstance(value, str) for value in found) else math.nan
    array = np.array([blank if value is None else value for value in found])
    return tuple(axes), array.reshape([len(labels) for labels in axes.values()]).tolist()


def _description(study: Study, name: str) -> tuple[str, str]:
    """The units and the long name of a coordinate."""
    if name in study.table:
        return study.table[name].units, study.table[name].label
    if limit := study.limit_kinds.get(name):
        return next(each.units for each in study.results if each.name == limit.result), limit.label
    if name == "user" and not study.served:
        placed = all(setup.given["user_positions_m"] for _, setup in study.setups)
        return "1", "User, as listed" if placed else "User, from the weakest"
    return _LABELS[name]


def dimensions(study: Study) -> dict[str, list[Any]]:
    return {name: values for name, values in _values(study).items() if isinstance(values, list)}


def optimum_name(figure: str, dim: str) -> str:
    """The variable that holds one coordinate of the optimum which a figure marks on its map."""
    return f"optimum_{figure}_{dim}"


def variables(study: Study) -> dict[str, Variable]:
    """Every variable, from the declarations of the results and the distributions."""
    present, swept = dimensions(study), ("case", *study.swept)
    found: dict[str, Variable] = {}

    def add(name: str, dims: tuple[str, ...], *description: str) -> None:
        found[name] = Variable(tuple(dim for dim in dims if dim in present), *description)

    def add_result(name: str, dims: tuple[str, ...], units: str, label: str) -> None:
        add(name, ("solver", *dims), units, label)
        if study.simulates:
            add(f"{name}_low", dims, units, f"{label}, lower end of the 95% interval")
            add(f"{name}_high", dims, units, f"{label}, upper end of the 95% interval")
        if study.uses_cubature:
            add(f"{name}_error", dims, units, f"{label}, standard error of the analytic value")

    # An optimised design differs between NOMA and OMA, and so does all that follows from it.
    design = ("scheme", "access") if study.optimize else ("scheme",)
    for result in study.results:
        dims = tuple(dict.fromkeys((*design, *result.dims, *swept)))
        add_result(result.name, dims, result.units, result.label)
    each = (*design, *swept)
    if study.simulates:
        add("scheduled_trials", each, "1", "Simulated slots that were scheduled", "i8")
    if study.rare_events and study.simulates and not study.optimize:
        label = "The simulated outage is a rare-event estimate"
        add("outage_is_rare", found["outage_low"].dims, "1", label, "bool")
    if study.optimize:
        for name in study.over:
            add(f"best_{name}", each, *_best(study, name))
            add(f"tied_{name}", each, "1", f"A far other {name} is as good", "bool")
        add("tied", each, "1", "Far other values of each parameter are as good", "bool")
        goal = next(found for found in study.results if found.name == study.optimize["maximize"])
        label = f"{goal.label}{' of the worst user' * ('user' in goal.dims)} before optimising"
        add(f"baseline_{goal.name}", each, goal.units, label)
        add("feasible", each, "1", "A design meets the constraints", "bool")
        add("exact", each, "1", "The search used the exact forms", "bool")
    for distribution in distributions_for(everyone=not study.served):
        if distribution.along not in (study.distributions or {}):  # Older datasets lack some axes.
            continue
        name = distribution.name
        # Where schemes have values of their own, they may differ in any distribution.
        leading = tuple(dict.fromkeys(("scheme",) * bool(study.by_scheme) + distribution.dims))
        add_result(name, (*leading, *swept, distribution.along), "1", distribution.label)
        if study.simulates:
            add(f"{name}_trials", (*leading[:1], *swept), "1", f"Samples behind {name}", "i8")
    for figure in study.figures or ():
        axes = (figure["x"], figure["y"]) if figure["optimum"] else ()
        for dim in axes:
            dims = "scheme", "access", *(name for name in swept if name not in axes)
            add(optimum_name(figure["name"], dim), dims, *_best(study, dim))
    return found


def _best(study: Study, name: str) -> tuple[str, str]:
    """The units and the long name of a parameter's best value."""
    parameter = study.table[name]
    label = parameter.label if parameter.label[1:2].isupper() else parameter.label.lower()
    return parameter.units, f"Best {label}"
