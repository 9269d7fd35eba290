"""Put either question to the cubature, in any scene and for any scheme."""

from collections.abc import Sequence
from dataclasses import replace

from vlcnoma.model.budget import Budget
from vlcnoma.model.decoding import Messages
from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.cubature.cloud import Users
from vlcnoma.solvers.cubature.demands import demands_of
from vlcnoma.solvers.cubature.estimate import Estimate, along_cases, answer_of, portion
from vlcnoma.solvers.cubature.groups import MOST_ENTRIES, solve_groups, thresholds_of
from vlcnoma.solvers.cubature.placed import solve_placed
from vlcnoma.solvers.cubature.ranked import solve_ranked
from vlcnoma.solvers.cubature.source import Source


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance, rough: bool = False
) -> list[Answer]:
    """The first question. In `cells`, if there are links, their interference counts."""
    share = portion(advance, 1 / max(len(schemes), 1))
    return [answer_of(_by_levels(scene, SCHEMES[name], question, rough, share)) for name in schemes]


def _by_levels(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    users = Users(scene, scheme.angle_in(scene), scheme.ranked)
    cases, _, accesses = question.levels.shape
    size, parts = max(MOST_ENTRIES // (accesses + 1) // users.cells, 1), []
    for start in range(0, cases, size):
        demands = demands_of(scene, _some_cases(question, slice(start, start + size)))
        share = portion(advance, len(demands.levels) / cases)
        if scheme.ranked:
            parts.append(solve_ranked(Source(users, rough=rough), question.ranks, demands, share))
        elif scheme.grouped:
            parts.append(solve_groups(users, thresholds_of(users, question), demands, rough, share))
        else:
            parts.append(solve_placed(scene, question.spots, demands, rough, share))
    return along_cases(parts)


def _some_cases(question: Question, cases: slice) -> Question:
    links = question.links
    if links:
        messages = Messages(*(each[cases] for each in links.messages))
        budget = Budget(*(each[cases] for each in links.budget))
        links = replace(links, messages=messages, budget=budget)
    levels, alone = question.levels[cases], question.alone_levels[cases]
    return replace(question, levels=levels, alone_levels=alone, links=links)
