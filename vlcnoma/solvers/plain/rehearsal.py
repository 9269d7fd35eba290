"""Run the plain path on a few made-up slots: to time it, and to try users' functions.

It loads no compiler, since the workflow plans its jobs with it.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vlcnoma.model.functions import probing
from vlcnoma.model.grid import Point
from vlcnoma.model.question import Question
from vlcnoma.model.questions import Questions
from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.plain import fast
from vlcnoma.solvers.plain.case import list_cases
from vlcnoma.solvers.plain.gains import Gains, Poses
from vlcnoma.solvers.plain.metrics import list_quantities
from vlcnoma.solvers.plain.path import block_values
from vlcnoma.solvers.plain.picking import Draws, Picked, pick
from vlcnoma.solvers.plain.roles import role_values

_USERS = 1 << 13  # In all slots of a rehearsal together.
_COMPILED_GAINS = 1 / 8  # The share of their plain time that the gains take with `fast`.
_ERROR_STEP_SECONDS = 2e-9  # One Q function. They are counted, since the plain one needs SciPy.


class Timing(NamedTuple):
    """Seconds for one slot."""

    users: float  # From the poses to the reports.
    case: float  # Everything after that, for each design and case.


_TIMINGS: dict[tuple[object, ...], Timing] = {}


def _made_up(scene: Scene, scheme: Scheme, roles: int, slots: int) -> Draws:
    """Poses that spread evenly over their ranges, and lie toward the middle of the angle's."""
    random, users = np.random.default_rng(0), roles if scheme.placed else scene.users

    def within(distribution: Distribution, parts: int = 1) -> np.ndarray:
        return random.uniform(distribution.low, distribution.high, (parts, users * slots)).mean(
            axis=0
        )

    room, spread = (
        scene.room,
        Distribution("uniform", -scene.heading_spread_deg, scene.heading_spread_deg),
    )
    x, y, heading = within(scene.distance), np.zeros(users * slots), 180 + within(spread)
    if room:
        x, y = (within(Distribution("uniform", 0, side)) for side in (room.length_m, room.width_m))
    if scene.positions_m:
        x, y = np.array(scene.positions_m).T.repeat(slots, axis=1)
    poses = Poses(x, y, within(scene.mean_angle, 2) + within(scene.deviation, 2), heading)
    cell = random.integers(len(scene.leds_m), size=slots)
    return Draws(users, poses, lambda angle: None if angle == "actual" else poses, cell, (0,))


def try_functions(scene: Scene, scheme: Scheme, question: Question) -> dict[str, bool]:
    """Raise StudyError for a mistake in a function. It says which own metrics are by user."""
    scene, links, found = replace(scene, lighting=None), question.links, {}
    draws = _made_up(
        scene, scheme, question.thresholds.shape[1], max(_USERS // 4 // scene.users, 8)
    )
    with fast.rehearsal(), probing():
        if scene.channel:
            for reported in (False, True):
                Gains(scene, draws.true, reported=reported).full  # noqa: B018
        if links:
            cases, quantities = list_cases(links), list_quantities(links, links.accesses)
            for each in block_values(scene, scheme, question, draws, cases, quantities):
                if each.name.endswith("#"):
                    found[each.name[:-1]] = each.values.ndim == 2
    return found


def time_path(
    scene: Scene, scheme: str, point: Point, served: tuple[str, ...], metrics: tuple[str, ...]
) -> Timing:
    """At one whole grid point. Points that differ only in their numbers share one trial."""
    users = scene.users
    if not scene.positions_m:
        users = 1 << (users - 1).bit_length()
    texts = [value for value in point.values() if isinstance(value, str)]
    sizes = [value for name, value in point.items() if name.endswith("bits")]
    parts = scene.body, scene.delay, scene.noisy, scene.ring and scene.ring.count
    key = (
        scheme,
        served,
        metrics,
        users,
        len(scene.leds_m),
        *texts,
        *sizes,
        *map(bool, parts),
        parts[-1],
    )
    if key not in _TIMINGS:
        grid = {name: [value] for name, value in point.items()}
        own = replace(scene, users=users, lighting=None)
        question = Questions(grid, [scheme], served, metrics).about(own, point)
        _TIMINGS[key] = _timed(own, SCHEMES[scheme], question)
    found, share = _TIMINGS[key], scene.users / users
    return Timing(found.users * share, found.case * (1 if served else share))


def _timed(scene: Scene, scheme: Scheme, question: Question) -> Timing:
    links, roles = question.links, question.thresholds.shape[1]
    slots = max(_USERS // (roles if scheme.placed else scene.users), 32)
    draws = _made_up(scene, scheme, roles, slots)
    with fast.rehearsal():
        begun = time.thread_time()
        gains = Gains(scene, draws.true)
        direct = time.thread_time()
        gains.light(gains.home if scene.cells else None)
        light = time.thread_time()
        views = 1 if scheme.placed or (scheme.angle == "actual" and not scene.noisy) else 2
        users = views * ((direct - begun) * _COMPILED_GAINS + light - direct) / slots
        users += 2e-8 * draws.users
        if links is None or not question.designs(scheme):
            return Timing(users, 0.0)
        # The second run of one case leaves out all that the cases share.
        cases, quantities = list_cases(links) * 2, list_quantities(links, links.accesses)
        values = block_values(scene, scheme, question, draws, cases, quantities)
        if links.served:  # So few slots would time NumPy's calls, so the picked ones are repeated.
            picked, again = next(pick(scene, scheme, question, draws)), np.arange(_USERS) % slots
            people = picked.people and picked.people.at(picked.people.index[:, again])
            repeated = picked.light.map(lambda each: each[:, again].copy())
            picked, slots = Picked(repeated, picked.served[again], people), _USERS
            values = role_values(picked, 0, cases, quantities, draws.seed)
        ends = [time.thread_time() for _ in values]
    case = (ends[-1] - ends[-1 - len(quantities)]) / slots
    bits = links.bits or (int(cases[0].point["bits"]),) * 2
    steps = len({"ber", "ser"} & set(links.metrics)) * 4 ** sum(bits)
    return Timing(users, case + _ERROR_STEP_SECONDS * steps * (1 if links.served else scene.users))
