"""The dimensions and variables of a study's dataset."""

from functools import cache
from typing import Any, NamedTuple

from vlcnoma.model.parameters import parameters
from vlcnoma.model.results.declared import DISTRIBUTIONS, RESULTS, results_for
from vlcnoma.model.results.limits import limits
from vlcnoma.model.scene import mean_angle_range
from vlcnoma.model.schemes import ACCESSES, SOLVERS
from vlcnoma.study.study import Study

_LABELS = {
    "solver": ("1", "Solver"),
    "scheme": ("1", "Feedback scheme"),
    "access": ("1", "Multiple access"),
    "user": ("1", "Role"),
    "angle_deg": ("degree", "Vertical angle"),
    "users_in_view": ("1", "Users in view"),
    "gain_db": ("dB", "Squared gain h²"),
}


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
        "user": study.served,
    }
    if study.optimize:
        values["solver"] = list(SOLVERS) if study.optimize["confirm"] else None
        values["access"] = study.optimize["access"]
    hidden = (study.limits.keys() - set(study.swept)) | study.over.keys()
    values |= {name: value for name, value in study.given.items() if name not in hidden}
    return values | (study.distributions or {})


def coordinates(study: Study) -> dict[str, tuple[Variable, Any]]:
    """Every coordinate with its values: a list along a dimension, or else one value."""
    values = _values(study)
    labels = _descriptions(study.roles)
    found = {}
    for name, value in values.items():
        dims: tuple[str, ...] = (name,) if isinstance(value, list) else ()
        if name in ("mean_angle_min_deg", "mean_angle_max_deg") and value is None:
            dims, value = _following_deviation(study, name)
        if value is not None:
            found[name] = Variable(dims, *labels[name]), value
    return found


@cache
def _descriptions(served: tuple[str, ...]) -> dict[str, tuple[str, str]]:
    """The units and the long name of every coordinate."""
    found = {name: (each.units, each.label) for name, each in parameters(served).items()}
    return found | {name: ("1", each.label) for name, each in limits(served).items()} | _LABELS


def _following_deviation(study: Study, name: str) -> tuple[tuple[str, ...], Any]:
    if "deviation_deg" in study.over or study.given["deviation_deg"] is None:
        return (), None
    unset = dict.fromkeys(["mean_angle_min_deg", "mean_angle_max_deg"])
    ranges = [mean_angle_range(unset | {"deviation_deg": d}) for d in study.grid["deviation_deg"]]
    ends = [pair[list(unset).index(name)] for pair in ranges]
    return (("deviation_deg",), ends) if "deviation_deg" in study.swept else ((), ends[0])


def dimensions(study: Study) -> dict[str, list[Any]]:
    return {name: values for name, values in _values(study).items() if isinstance(values, list)}


def optimum_name(figure: str, dim: str) -> str:
    """The variable that holds one coordinate of the optimum which a figure marks on its map."""
    return f"optimum_{figure}_{dim}"


def variables(study: Study) -> dict[str, Variable]:
    """Every variable, from the declarations of the results and the laws."""
    present, swept = dimensions(study), study.swept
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
    for result in results_for(study.metrics):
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
        goal = RESULTS[study.optimize["maximize"]]
        add(f"baseline_{goal.name}", each, goal.units, f"{goal.label} before optimising")
        add("feasible", each, "1", "A design meets the constraints", "bool")
        add("exact", each, "1", "The search used the exact forms", "bool")
    for name, law in DISTRIBUTIONS.items() if study.distributions else ():
        add_result(name, (*law.dims, *swept, law.along), "1", law.label)
        if study.simulates:
            add(f"{name}_trials", (*law.dims[:1], *swept), "1", f"Samples behind {name}", "i8")
    for figure in study.figures or ():
        axes = (figure["x"], figure["y"]) if figure["optimum"] else ()
        for dim in axes:
            dims = "scheme", "access", *(name for name in swept if name not in axes)
            add(optimum_name(figure["name"], dim), dims, *_best(study, dim))
    return found


def _best(study: Study, name: str) -> tuple[str, str]:
    """The units and the long name of a parameter's best value."""
    parameter = parameters(study.roles)[name]
    label = parameter.label if parameter.label[1].isupper() else parameter.label.lower()
    return parameter.units, f"Best {label}"
