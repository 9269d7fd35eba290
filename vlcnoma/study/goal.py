"""The keys under `optimize`."""

from collections.abc import Mapping
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, WithJsonSchema

from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.results.limits import GOALS, limits
from vlcnoma.model.schemes import ACCESSES
from vlcnoma.study import values
from vlcnoma.study.keys import Flag, Keys, names_among, one_or_more
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.stored import StoredGoal
from vlcnoma.study.study import Study

MOST_LIMIT_VALUES = 10**4


def _limit(given: Any) -> float | list[float] | None:
    """A number from 0 to 1, or a list or range of them."""
    if given is None:
        return None
    parts = values.read_sweep(given, "1")
    if parts and values.count_values(parts) > MOST_LIMIT_VALUES:
        raise ValueError(f"has more than {MOST_LIMIT_VALUES:,} values")
    found = values.distinct(values.expand(parts)) if parts else [values.number(given)]
    for value in found:
        if not 0 <= value <= 1:
            raise ValueError(f"{shown(value)} is out of range; allowed: 0 to 1")
    return found if parts else found[0]


def _outages(given: Any) -> Any:
    is_range = isinstance(given, Mapping) and {"start", "stop"} < set(given)
    if isinstance(given, Mapping) and not (is_range and {"step", "num"} & set(given)):
        return {role: _limit(limit) for role, limit in given.items()}
    return _limit(given)


def _access(given: Any) -> Any:
    return names_among(ACCESSES)(given) if values.is_list(given) else values.choice(given, ACCESSES)


Limit = Annotated[
    Any, BeforeValidator(_limit), WithJsonSchema({"type": ["number", "string", "array", "object"]})
]
GoalName = Annotated[
    str,
    BeforeValidator(lambda given: values.choice(given, GOALS)),
    WithJsonSchema({"enum": list(GOALS)}),
]


class Optimize(Keys):
    over: dict[str, Any]
    """`[low, high]` for each parameter to choose."""
    maximize: GoalName = "throughput"
    """`throughput`, `sum_rate`, `ergodic_sum_rate`, `ergodic_throughput`, `fairness`, or
    `min_ergodic_rate`, which is the worst role's."""
    max_outage: Annotated[Any, BeforeValidator(_outages)] = None
    """The largest outage allowed: one number, or one for each role by name."""
    min_schedule_probability: Limit = 0.0
    """The least `schedule_probability` allowed."""
    min_fairness: Limit = None
    """The least `fairness` allowed."""
    max_ber: Limit = None
    """The largest `ber` allowed, for every role."""
    access: Annotated[Any, BeforeValidator(_access), one_or_more(ACCESSES)] = "noma"
    """`noma`, `oma`, or a list, which makes `access` a dimension."""
    confirm: Flag = False
    """Also simulate each optimum, which makes `solver` a dimension."""


def resolve_goal(keys: Optimize, served: tuple[str, ...], problems: Problems) -> StoredGoal:
    """`max_outage` becomes a limit for each role by name, unless it is one list for all."""
    outages = keys.max_outage
    if not isinstance(outages, list):
        if not isinstance(outages, dict):
            outages = {} if outages is None else dict.fromkeys(served, outages)
        by_role = {}
        for role, limit in outages.items():
            try:
                by_role[values.choice(role, served)] = limit
            except ValueError as error:
                problems.error(("optimize", "max_outage", role), str(error))
        outages = {role: by_role[role] for role in served if role in by_role}
    return cast(StoredGoal, keys.model_dump() | {"max_outage": outages})


def metrics_needed(study: Study) -> set[str]:
    """The metrics behind a study's goal and limits."""
    if not study.optimize:
        return set()
    bound = [limits(study.roles)[name].result for name in study.limits]
    return {RESULTS[name].metric for name in (study.optimize["maximize"], *bound)} - {""}
