"""The dimensions and variables of a study's dataset."""

from typing import Any, NamedTuple

from vlcnoma.model.parameters import parameters
from vlcnoma.model.scene import mean_angle_range
from vlcnoma.model.schemes import ACCESSES, SOLVERS
from vlcnoma.study.study import Study

RATE = "bit/s/Hz"
# name: (dimensions between `solver` and the swept ones, units, long name)
RESULTS = {
    "sum_rate": (("scheme", "access"), RATE, "Sum rate"),
    "throughput": (("scheme", "access"), RATE, "Throughput"),
    "outage": (("scheme", "access", "user"), "1", "Outage probability"),
    "schedule_probability": (("scheme",), "1", "Scheduling probability"),
}
# name: (dimensions before the swept ones, the dimension after them, long name)
DISTRIBUTIONS = {
    "angle_cdf": ((), "angle_deg", "CDF of φ"),
    "mean_angle_cdf": ((), "angle_deg", "CDF of φ̄"),
    "in_view_pmf": ((), "users_in_view", "PMF of the users in view"),
    "scheduled_in_view_pmf": ((), "users_in_view", "PMF given enough users for the ranks"),
    "gain_cdf": ((), "gain_db", "CDF of h², any user in view"),
    "role_gain_cdf": (("scheme", "user"), "gain_db", "CDF of h², scheduled user"),
}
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


def coordinates(study: Study) -> dict[str, tuple[Variable, Any]]:
    """Every coordinate with its values: a list along a dimension, or else one value."""
    values: dict[str, Any] = {
        "solver": study.solvers,
        "scheme": study.schemes,
        "access": list(ACCESSES),
        "user": study.served,
    }
    if study.optimize:
        values["solver"] = list(SOLVERS) if study.optimize["confirm"] else None
        values["access"] = study.optimize["access"]
    values |= {name: study.parameters[name] for name in study.grid if name not in study.over}
    values |= study.distributions or {}
    table = parameters(study.roles)
    found = {}
    for name, value in values.items():
        dims: tuple[str, ...] = (name,) if isinstance(value, list) else ()
        if name in ("mean_angle_min_deg", "mean_angle_max_deg") and value is None:
            dims, value = _following_deviation(study, name)
        if value is not None:
            units, label = _LABELS.get(name) or (table[name].units, table[name].label)
            found[name] = Variable(dims, units, label), value
    return found


def _following_deviation(study: Study, name: str) -> tuple[tuple[str, ...], Any]:
    if "deviation_deg" in study.over:
        return (), None
    unset = dict.fromkeys(["mean_angle_min_deg", "mean_angle_max_deg"])
    ranges = [mean_angle_range(unset | {"deviation_deg": d}) for d in study.grid["deviation_deg"]]
    ends = [pair[list(unset).index(name)] for pair in ranges]
    return (("deviation_deg",), ends) if "deviation_deg" in study.swept else ((), ends[0])


def dimensions(study: Study) -> dict[str, list[Any]]:
    found = coordinates(study).items()
    return {name: values for name, (variable, values) in found if variable.dims == (name,)}


def variables(study: Study) -> dict[str, Variable]:
    present, swept = dimensions(study), study.swept
    found: dict[str, Variable] = {}

    def add(name: str, dims: tuple[str, ...], *description: str) -> None:
        found[name] = Variable(tuple(dim for dim in dims if dim in present), *description)

    def add_result(name: str, dims: tuple[str, ...], units: str, label: str) -> None:
        add(name, ("solver", *dims), units, label)
        if study.simulates:
            add(f"{name}_low", dims, units, f"{label}, lower end of the 95% interval")
            add(f"{name}_high", dims, units, f"{label}, upper end of the 95% interval")

    # An optimised design differs between NOMA and OMA, and so does its scheduling.
    design = ("scheme", "access", *swept) if study.optimize else ("scheme", *swept)
    for name, (dims, units, label) in RESULTS.items():
        add_result(name, design if dims == ("scheme",) else (*dims, *swept), units, label)
    if study.simulates:
        add("scheduled_trials", design, "1", "Simulated slots that were scheduled", "i8")
    if study.optimize:
        for name in study.over:
            parameter = parameters(study.roles)[name]
            label = parameter.label if parameter.label[1].isupper() else parameter.label.lower()
            add(f"best_{name}", design, parameter.units, f"Best {label}")
        goal = study.optimize["maximize"]
        add(f"baseline_{goal}", design, RATE, f"{RESULTS[goal][2]} before optimising")
        add("feasible", design, "1", "A design meets the constraints", "bool")
        add("exact", design, "1", "The search used the exact forms", "bool")
    for name, (dims, last, label) in DISTRIBUTIONS.items() if study.distributions else ():
        add_result(name, (*dims, *swept, last), "1", label)
        if study.simulates:
            add(f"{name}_trials", (*dims[:1], *swept), "1", f"Samples behind {name}", "i8")
    return found
