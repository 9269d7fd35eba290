"""Rules for the roles: their rates, shares and ranks. The optimiser keeps to them by itself."""

import itertools

import numpy as np

from vlcnoma.model.parameters import of_topic
from vlcnoma.model.question import in_order, users_needed
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.checks.checker import Checker


def _ranked(check: Checker) -> bool:
    return any(SCHEMES[name].ranked for name in check.study.schemes)


def _fixed(check: Checker) -> bool:
    return check.sound("power_rule") and "fixed" in check.grid["power_rule"]


def defaults(check: Checker) -> None:
    endings = "_target_rate", *("_power_share",) * _fixed(check), *("_rank",) * _ranked(check)
    for name in of_topic("roles", check.study.roles):
        if name.endswith(endings) and check.missing(name):
            check.problems.error(("served",), f"set {name}, which has no default")
            check.refused.add(name)


def shares(check: Checker) -> None:
    weakest, *names = (f"{role}_power_share" for role in check.study.served)
    if not (_fixed(check) and check.sound(*names)):
        return
    if check.settled(*names) and (total := sum(map(check.high, names))) >= 1:
        check.fail(names, f"the power shares sum to {total:g}; allowed: below 1")
    elif len(names) > 1 and check.written([weakest]):
        totals = [sum(map(end, [weakest, *names])) for end in (check.low, check.high)]
        if abs((total := max(totals, key=lambda each: abs(each - 1))) - 1) > 1e-9:
            cure = "correct one, or remove this one: the weakest role takes what the others leave"
            check.fail([weakest], f"the power shares sum to {total:.10g}, not to 1; {cure}")


def time_shares(check: Checker) -> None:
    names = check.written(f"{role}_time_share" for role in check.study.served)
    least = {name: (check.low if name in check.study.over else check.high)(name) for name in names}
    if (total := sum(least.values())) >= 1 - 1e-12:
        weakest = check.study.served[0]
        message = f"the time shares sum to {total:g}, which leaves {weakest} no time"
        check.fail(names, f"{message}; allowed: below 1")


def ranks(check: Checker) -> None:
    names = [f"{role}_rank" for role in check.study.served]
    if not (_ranked(check) and check.settled(*names)):
        return
    # Each role's values, in the order of strength: 1, 2, …, −2, −1.
    ordered = [sorted(check.grid[name], key=lambda rank: (rank < 0, rank)) for name in names]
    for index, (weaker, stronger) in enumerate(itertools.pairwise(ordered)):
        if not in_order(np.array([weaker[-1], stronger[0]])):
            check.fail(
                names[index : index + 2],
                f"{names[index + 1]} {stronger[0]} must come after {names[index]} "
                f"{weaker[-1]}; the order is 1, 2, …, -2, -1",
            )
            return
    extremes = np.array(list(itertools.product(*(_extremes(each) for each in ordered))))
    worst = extremes[users_needed(extremes).argmax()]
    needed, users = users_needed(worst), min(check.grid["users"])
    if check.settled("users") and needed > users:
        listed = " and ".join(f"{name} {rank}" for name, rank in zip(names, worst, strict=True))
        helps = worst[-1] > 0 and users_needed(np.array([*worst[:-1], -1])) <= users
        hint = f"; {names[-1]}: -1 picks the strongest, however many there are" * bool(helps)
        hint += ". To serve every user, write served: all"
        check.fail(["users", *names], f"{listed} need {needed} users, but users is {users}{hint}")


def _extremes(ranks: list[int]) -> set[int]:
    return {max(ranks), min(ranks)} if min(ranks) < 0 < max(ranks) else {max(ranks, key=abs)}


def groups(check: Checker) -> None:
    study = check.study
    grouped = [name for name in study.schemes if SCHEMES[name].grouped]
    if grouped and len(study.served) != 2:
        message = f"{grouped[0]} serves two roles, but served has {len(study.served)}"
        check.problems.error(("schemes",), message)
