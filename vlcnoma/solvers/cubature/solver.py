"""Put either question to the cubature, in any scene and for any scheme."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.cubature.cloud_source import CloudSource
from vlcnoma.solvers.cubature.effort import MOST_ENTRIES, sorted_cloud_points
from vlcnoma.solvers.cubature.estimate import Estimate, along_cases, build_answer, portion
from vlcnoma.solvers.cubature.groups import solve_groups, threshold_pairs
from vlcnoma.solvers.cubature.means import is_ruled, placed_means, scheduled_means, some_cases
from vlcnoma.solvers.cubature.placed import random_quantities, solve_placed, solve_still
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.ranked import solve_ranked
from vlcnoma.solvers.cubature.requirements import build_requirements
from vlcnoma.solvers.cubature.served_users import GroupSampler, RankedSampler, Sampler
from vlcnoma.solvers.links.weighted import log_snr_unit

Method = Callable[[Scene, Scheme, Question, bool, Advance], dict[str, Estimate]]


def solve(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance, rough: bool = False
) -> list[Answer]:
    """The first question, also where an exact form exists."""
    answers, share = [], portion(advance, 1 / max(len(schemes), 1))
    for scheme in map(SCHEMES.__getitem__, schemes):
        if scheme.placed and not random_quantities(scene):
            answers.append(solve_still(scene, question, linked=False))
            share(1)
        else:
            answers.append(
                build_answer(_in_parts(_by_thresholds, scene, scheme, question, rough, share))
            )
    return answers


def solve_links(
    scene: Scene, schemes: Sequence[str], question: Question, advance: Advance, rough: bool = False
) -> list[Answer]:
    """The second question, as `protocol.answer_both` asks it."""
    assert question.links
    answers, share = [], portion(advance, 1 / max(len(schemes), 1))
    for scheme in map(SCHEMES.__getitem__, schemes):
        if scheme.placed and not random_quantities(scene):
            answer = solve_still(scene, question, linked=True)
            share(1)
        else:
            answer = build_answer(_linked(scene, scheme, question, rough, share))
        if "snr" in answer.means:
            unit = np.broadcast_to(log_snr_unit(question.links), answer.means["snr"].shape)
            answer = replace(answer, means={**answer.means, "log_snr_unit": unit})
        answers.append(answer)
    return answers


def _linked(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """In `cells`, an outage at fixed shares still needs one user only, as in the first question."""
    links = question.links
    assert links
    jointly = bool(links.metrics) or is_ruled(links)
    share = portion(advance, 0.5 if jointly and scene.cells else 1)
    found = _in_parts(_by_slots, scene, scheme, question, rough, share) if jointly else {}
    if not scene.cells:
        share(0 if jointly else 1)
        return found
    first = _in_parts(_by_thresholds, scene, scheme, question, rough, share)
    if is_ruled(links):
        noma = links.accesses.index("noma")
        for kept, ruled in zip(first["outage"], found["outage"], strict=True):
            kept[..., noma] = ruled[..., noma]
    return found | first


def _by_thresholds(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    users, requirements = (
        Users(scene, scheme),
        build_requirements(scene, question),
    )
    if scheme.ranked:
        return solve_ranked(CloudSource(users, rough=rough), question.ranks, requirements, advance)
    if scheme.grouped:
        return solve_groups(users, threshold_pairs(users, question), requirements, rough, advance)
    return solve_placed(scene, question.spots, requirements, rough, advance)


def _by_slots(
    scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    links, users = question.links, Users(scene, scheme)
    assert links
    if scheme.placed:
        return placed_means(scene, question.spots, links, rough, advance)
    count = sorted_cloud_points(scene, len(users.random), links.power_rule != "fixed", rough)
    sampler_for: Callable[[int], Sampler]
    if scheme.ranked:
        sampler_for = partial(RankedSampler, CloudSource(users, rough=rough), question.ranks, count)
    else:
        sampler_for = partial(GroupSampler, users, threshold_pairs(users, question), count, rough)
    return scheduled_means(scene, sampler_for, question.designs(scheme), links, rough, advance)


def _in_parts(
    method: Method, scene: Scene, scheme: Scheme, question: Question, rough: bool, advance: Advance
) -> dict[str, Estimate]:
    """So many cases at a time that the scrambles' tables stay small."""
    cases, roles, _ = question.levels.shape
    cells = Users(scene, scheme).cells if scheme.grouped else 1
    size, parts = max(MOST_ENTRIES // (3 * max(roles, cells)), 1), []
    for start in range(0, cases, size):
        part = _some_cases(question, slice(start, start + size))
        parts.append(method(scene, scheme, part, rough, portion(advance, len(part.levels) / cases)))
    return along_cases(parts)


def _some_cases(question: Question, cases: slice) -> Question:
    links = question.links and some_cases(question.links, cases)
    thresholds, alone = question.levels[cases], question.alone_levels[cases]
    return replace(question, levels=thresholds, alone_levels=alone, links=links)
