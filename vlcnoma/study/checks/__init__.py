"""Rules that tie a study's keys together. Each must hold at every point of the grid."""

from vlcnoma.study.checks import devices, distributions, everyone, geometry, link, roles
from vlcnoma.study.checks.checker import Checker
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import Study

_RULES = (
    *(geometry.room_keys, link.rivals, geometry.leds, geometry.positions, geometry.users),
    *(
        geometry.height,
        geometry.body,
        distributions.postures,
        distributions.needs,
        distributions.ranges,
    ),
    *(link.budget, link.noise, link.equal_time, devices.ring, devices.light),
)
_OF_ROLES = (
    *(link.shares_beside_rules, link.bits, roles.defaults, roles.shares, roles.time_shares),
    *(roles.ranks, roles.groups),
)
_OF_EVERYONE = (everyone.schemes, everyone.bits)


def check_study(study: Study, given: set[str], refused: set[str], problems: Problems) -> None:
    """`given` are the parameters that were written, and `refused` those that could not be read."""
    checker = Checker(study, given, refused, problems)
    for rule in (*_RULES, *(_OF_ROLES if study.served else _OF_EVERYONE)):
        rule(checker)
    for name in set(study.over) & set(study.swept):
        problems.error(("parameters", name.lower()), "is optimised, so it cannot also be swept")
    if study.optimize and study.distributions:
        problems.error(("distributions",), "cannot be combined with optimize; use two studies")
    if study.optimize and study.optimize["confirm"] and len(study.solvers) < 2:
        problems.error(("optimize", "confirm"), "needs both solvers")
    if study.rare_events and study.optimize:
        cure = "optimise first, then evaluate the best design with rare_events"
        problems.error(("rare_events",), f"cannot be combined with optimize; {cure}")
    elif study.rare_events and "simulation" not in study.solvers:
        cure = "add simulation to solvers, or remove rare_events"
        problems.error(("rare_events",), f"is a way to simulate; {cure}")
