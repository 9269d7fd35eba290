"""Put either question to the cubature, in any scene and for any scheme."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from vlcnoma.model.question import Advance, Answer, Links, Question, portion
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.cubature.cloud_source import CloudSource
from vlcnoma.solvers.cubature.effort import MOST_ENTRIES, sorted_cloud_points
from vlcnoma.solvers.cubature.estimate import Estimate, along_cases, build_answer
from vlcnoma.solvers.cubature.groups import solve_groups, threshold_pairs
from vlcnoma.solvers.cubature.means import placed_means, scheduled_means
from vlcnoma.solvers.cubature.placed import solve_placed
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.ranked import solve_ranked
from vlcnoma.solvers.cubature.requirements import build_requirements
from vlcnoma.solvers.cubature.served_users import GroupSampler, RankedSampler, Sampler
from vlcnoma.solvers.cubature.whole_slots import solve_whole_slots
from vlcnoma.solvers.plain.case import rules_need_people
from vlcnoma.solvers.plain.fixed_poses import is_fixed
from vlcnoma.solvers.plain.metrics import list_quantities, needs_people

Method = Callable[[Scene, Scheme, Question, bool, Advance], dict[str, Estimate]]


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance, rough: bool = False
) -> list[Answer]:
    """The first question, also where an exact form exists."""
    share = portion(advance, 1 / max(len(schemes), 1))
    return [
        build_answer(_in_parts(_by_thresholds, scene, SCHEMES[name], question, rough, share))
        for name in schemes
    ]


def solve_links(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance, rough: bool = False
) -> list[Answer]:
    """The second question, as `protocol.answer_both` asks it."""
    share = portion(advance, 1 / max(len(schemes), 1))
    return [build_answer(_linked(scene, SCHEMES[name], question, rough, share)) for name in schemes]


def _linked(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """In `cells`, an outage at fixed shares still needs one user only, as in the first question."""
    links = question.links
    assert links
    if not links.served:
        quantities = list_quantities(links, links.accesses)
        return solve_whole_slots(scene, scheme, question, quantities, advance, rough)
    jointly = bool(links.metrics or links.ruled_accesses)
    share = portion(advance, 0.5 if jointly and scene.cells else 1)
    found = _in_parts(_by_slots, scene, scheme, question, rough, share) if jointly else {}
    if not scene.cells:
        share(0 if jointly else 1)
        return found
    first = _in_parts(_by_thresholds, scene, scheme, question, rough, share)
    for access in map(links.accesses.index, links.ruled_accesses):
        for kept, ruled in zip(first["outage"], found["outage"], strict=True):
            kept[..., access] = ruled[..., access]
    return found | first


def _by_thresholds(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    users, requirements = Users(scene, scheme), build_requirements(scene, question)
    if scheme.ranked:
        return solve_ranked(CloudSource(users, rough=rough), question.ranks, requirements, advance)
    if scheme.grouped:
        return solve_groups(users, threshold_pairs(users, question), requirements, rough, advance)
    return solve_placed(scene, question.positions, requirements, rough, advance)


def _by_slots(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """A function that reads poses needs whole slots. The rest comes from one user's cloud."""
    links, found = question.links, {}
    assert links
    quantities = list_quantities(links, links.ruled_accesses)
    lean = replace(links, metrics=tuple(name for name in links.metrics if not needs_people(name)))
    by_cloud = list_quantities(lean, links.ruled_accesses)
    if rules_need_people(links) or is_fixed(scene, scheme):
        by_cloud = []
    whole = [each for each in quantities if each not in by_cloud]
    share = portion(advance, 0.5 if whole and by_cloud else 1)
    if whole:
        found = solve_whole_slots(scene, scheme, question, whole, share, rough)
        del found["scheduled"]
    return found | (_by_cloud(scene, scheme, question, lean, rough, share) if by_cloud else {})


def _by_cloud(
    scene: Scene, scheme: Scheme, question: Question, links: Links, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    users = Users(scene, scheme)
    if scheme.placed:
        return placed_means(scene, question.positions, links, rough, advance)
    count = sorted_cloud_points(scene, len(users.random), bool(links.ruled_accesses), rough)
    sampler_for: Callable[[int], Sampler]
    if scheme.ranked:
        sampler_for = partial(RankedSampler, CloudSource(users, rough=rough), question.ranks, count)
    else:
        sampler_for = partial(GroupSampler, users, threshold_pairs(users, question), count, rough)
    dimensions, designs = users.slot_dimensions(len(links.served)), question.designs(scheme)
    return scheduled_means(scene, sampler_for, dimensions, designs, links, rough, advance)


def _in_parts(
    method: Method, scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """So many cases at a time that the scrambles' tables stay small."""
    cases, roles, _ = question.thresholds.shape
    cells = Users(scene, scheme).cells if scheme.grouped else 1
    size, parts = max(MOST_ENTRIES // (3 * max(roles, cells)), 1), []
    for start in range(0, cases, size):
        part = _some_cases(question, slice(start, start + size))
        parts.append(
            method(scene, scheme, part, rough, portion(advance, len(part.thresholds) / cases))
        )
    return along_cases(parts)


def _some_cases(question: Question, cases: slice) -> Question:
    links = question.links and question.links.at(cases)
    thresholds, alone = question.thresholds[cases], question.alone_thresholds[cases]
    return replace(question, thresholds=thresholds, alone_thresholds=alone, links=links)
