"""The keys under `optimize`."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, WithJsonSchema

from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.schemes import ACCESSES
from vlcnoma.study import values
from vlcnoma.study.keys import Flag, Keys, Word, names_among, one_or_more
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.stored import StoredGoal
from vlcnoma.study.study import SIDES, Study

MOST_LIMIT_VALUES = 10**4
_NO_ROLES = "has no roles to go by under `served: all`; give one limit for all users"


def _limit(given: Any, least: float = 0, most: float = 1) -> float | list[float] | None:
    """A number, or a list or range of them."""
    if given is None:
        return None
    parts = values.read_sweep(given, "1")
    if parts and values.count_values(parts) > MOST_LIMIT_VALUES:
        raise ValueError(f"has more than {MOST_LIMIT_VALUES:,} values")
    found = values.distinct(values.expand(parts)) if parts else [values.number(given)]
    for value in found:
        if not least <= value <= most:
            raise ValueError(f"{shown(value)} is out of range; allowed: {least:g} to {most:g}")
    return found if parts else found[0]


def _is_by_role(given: Any) -> bool:
    if not isinstance(given, Mapping):
        return False
    return not ({"start", "stop"} < set(given) and {"step", "num"} & set(given))


def _outages(given: Any) -> Any:
    return {role: _limit(at) for role, at in given.items()} if _is_by_role(given) else _limit(given)


def _access(given: Any) -> Any:
    return names_among(ACCESSES)(given) if values.is_list(given) else values.choice(given, ACCESSES)


Limit = Annotated[
    Any, BeforeValidator(_limit), WithJsonSchema({"type": ["number", "string", "array", "object"]})
]


class Optimize(Keys):
    over: dict[str, Any]
    """`[low, high]` for each parameter to choose."""
    maximize: Word | None = None
    """Any result, or the name of an own metric. Default: `throughput`. Of a result by user, such as
    `ergodic_rate`, the worst user's counts."""
    minimize: Word | None = None
    """In place of `maximize`."""
    at_least: dict[str, Any] | None = None
    """The least value allowed, by result: `{fairness: 0.8}`. A result by user is limited for every
    user, or by role: `{ergodic_rate: {weak: 1}}`. A list makes the dimension `at_least_RESULT`."""
    at_most: dict[str, Any] | None = None
    """The largest value allowed, likewise."""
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


def resolve_goal(
    keys: Optimize, served: tuple[str, ...], problems: Problems, results: Collection[str] = RESULTS
) -> StoredGoal:
    """`results` are those that the study can have."""
    key = "maximize" if keys.minimize is None else "minimize"
    if keys.maximize is not None and keys.minimize is not None:
        problems.error(("optimize", key), "cannot be combined with maximize; choose one goal")
    goal = "throughput"
    try:
        goal = values.choice(getattr(keys, key) or goal, results)
    except ValueError as error:
        problems.error(("optimize", key), str(error))
    stored = keys.model_dump(exclude={"minimize", *SIDES, "over"})
    stored |= {"over": keys.over, "maximize": goal, "minimizes": key == "minimize"}
    stored |= {side: _by_result(keys, side, served, problems, results) for side in SIDES}
    return cast(StoredGoal, stored | {"max_outage": _by_role(keys, served, problems)})


def _by_result(
    keys: Optimize, side: str, served: tuple[str, ...], problems: Problems, results: Collection[str]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, given in (getattr(keys, side) or {}).items():
        try:
            name = values.choice(key, results)
            if not _is_by_role(given):
                found[name] = _limit(given, -math.inf, math.inf)
            elif not served:
                raise ValueError(_NO_ROLES)
            else:
                found[name] = {
                    values.choice(role, served): _limit(at, -math.inf, math.inf)
                    for role, at in given.items()
                }
        except ValueError as error:
            problems.error(("optimize", side, key), str(error))
    return found


def _by_role(keys: Optimize, served: tuple[str, ...], problems: Problems) -> Any:
    """`max_outage` becomes a limit for each role by name, unless it is one list for all."""
    if not served:
        if isinstance(keys.max_outage, dict) and keys.max_outage:
            problems.error(("optimize", "max_outage"), _NO_ROLES)
        return {} if isinstance(keys.max_outage, dict | None) else keys.max_outage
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
    return outages


def metrics_needed(study: Study) -> set[str]:
    """The built-in metrics behind a study's goal and limits."""
    if not study.optimize:
        return set()
    used = study.optimize["maximize"], *(study.limit_kinds[name].result for name in study.limits)
    return {RESULTS[name].metric for name in used if name in RESULTS} - {""}


def check_limits(study: Study, problems: Problems) -> None:
    by_user = {result.name for result in study.results if "user" in result.dims}
    for name in study.limits:
        limit = study.limit_kinds[name]
        if limit.role and limit.result not in by_user:
            place = "optimize", SIDES[limit.upper], limit.result
            problems.error(place, "is not a result by user, so give one limit without a role")
