"""Rules that tie parameters together. Each must hold at every point of the grid."""

import itertools

import numpy as np

from vlcnoma.model.parameters import parameters
from vlcnoma.model.question import in_order, users_needed
from vlcnoma.model.scene import mean_angle_range
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import Study

# The parameters that each law reads, besides its range.
LAW_NEEDS = {
    ("distance_law", "measured"): ("distance_samples",),
    ("mean_angle_law", "measured"): ("mean_angle_samples",),
    ("deviation_law", "measured"): ("deviation_samples",),
    ("mean_angle_law", "gaussian"): ("mean_angle_center_deg", "mean_angle_std_deg"),
    ("mean_angle_law", "laplace"): ("mean_angle_center_deg", "mean_angle_std_deg"),
    ("deviation_law", "gaussian"): ("deviation_std_deg",),
    ("deviation_law", "laplace"): ("deviation_std_deg",),
}


class _Checker:
    def __init__(self, study: Study, given: set[str], refused: set[str], problems: Problems):
        self.study, self.grid, self.problems = study, study.grid, problems
        self.given, self.refused = given, refused
        # The optimiser keeps to the rules by itself.
        self.free = refused | set(study.over)

    def fail(self, names: list[str], message: str) -> None:
        """Blame the last of these parameters that the user wrote."""
        name = next((name for name in reversed(names) if name in self.given), names[-1])
        self.problems.error(("parameters", name.lower()), message)

    def settled(self, names: list[str]) -> bool:
        return not self.free & set(names)

    def missing(self, name: str) -> bool:
        return self.grid[name] == [None] and name not in self.free

    def laws(self) -> None:
        for (law, kind), needs in LAW_NEEDS.items():
            for name in filter(self.missing, needs if kind in self.grid[law] else ()):
                self.fail([law], f"a {kind} law needs {name}")

    def ranges(self) -> None:
        names = ["distance_min_m", "distance_max_m"]
        low, high = max(self.grid[names[0]]), min(self.grid[names[1]])
        if self.settled(names) and low >= high:
            self.fail(names, f"distance_min_m ({low:g}) must be below distance_max_m ({high:g})")
        names = ["deviation_deg", "mean_angle_min_deg", "mean_angle_max_deg"]
        worst = max(self.grid[names[0]]), max(self.grid[names[1]]), min(self.grid[names[2]])
        low, high = mean_angle_range(dict(zip(names, worst, strict=True)))
        if self.settled(names) and low > high:
            self.fail(
                names,
                f"mean_angle_min_deg ({low:g}) must not exceed mean_angle_max_deg ({high:g}); "
                "unless set, they are deviation_deg and 180 − deviation_deg",
            )

    def roles(self) -> None:
        ranked = any(SCHEMES[name].ranked for name in self.study.schemes)
        fixed = "fixed" in self.grid["power_rule"]
        suffixes = ("_target_rate", *(("_power_share",) * fixed), *(("_rank",) * ranked))
        for name in parameters(self.study.roles):
            if name.endswith(suffixes) and self.missing(name):
                self.problems.error(("served",), f"set {name}, which has no default")
                self.free.add(name)
        shares = [f"{role}_power_share" for role in self.study.served[1:]]
        if (
            fixed
            and self.settled(shares)
            and (total := sum(max(self.grid[n]) for n in shares)) >= 1
        ):
            self.fail(shares, f"the power shares sum to {total:g}; allowed: below 1")
        ranks = [f"{role}_rank" for role in self.study.served]
        if ranked and self.settled(ranks):
            self.ranks(ranks)

    def ranks(self, names: list[str]) -> None:
        # Each role's values, in the order of strength: 1, 2, …, −2, −1.
        ordered = [sorted(self.grid[name], key=lambda rank: (rank < 0, rank)) for name in names]
        for index, (weaker, stronger) in enumerate(itertools.pairwise(ordered)):
            if not in_order(np.array([weaker[-1], stronger[0]])):
                self.fail(
                    names[index : index + 2],
                    f"{names[index + 1]} {stronger[0]} must come after {names[index]} "
                    f"{weaker[-1]}; the order is 1, 2, …, -2, -1",
                )
                return
        extremes = np.array(list(itertools.product(*(_extremes(ranks) for ranks in ordered))))
        worst = extremes[users_needed(extremes).argmax()]
        needed, users = users_needed(worst), min(self.grid["users"])
        if self.settled(["users"]) and needed > users:
            ranks = " and ".join(f"{n} {rank}" for n, rank in zip(names, worst, strict=True))
            self.fail(["users", *names], f"{ranks} need {needed} users, but users is {users}")


def _extremes(ranks: list[int]) -> set[int]:
    return {max(ranks), min(ranks)} if min(ranks) < 0 < max(ranks) else {max(ranks, key=abs)}


def check_consistency(study: Study, given: set[str], refused: set[str], problems: Problems) -> None:
    checker = _Checker(study, given, refused, problems)
    checker.laws()
    checker.ranges()
    checker.roles()
    groups = [name for name in study.schemes if SCHEMES[name].grouped]
    if groups and len(study.served) != 2:
        message = f"{groups[0]} serves two roles, but served has {len(study.served)}"
        problems.error(("schemes",), message)
    for name in set(study.over) & set(study.swept):
        problems.error(("parameters", name.lower()), "is optimised, so it cannot also be swept")
    if study.optimize and study.distributions:
        problems.error(("distributions",), "cannot be combined with optimize; use two studies")
    if study.optimize and study.optimize["confirm"] and len(study.solvers) < 2:
        problems.error(("optimize", "confirm"), "needs both solvers")
