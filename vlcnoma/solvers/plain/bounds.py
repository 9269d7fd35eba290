"""The largest value that each quantity can have in a slot. The intervals of means rest on it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.physics.channel import linear_gain, log_peak_gain, log_relative_gain
from vlcnoma.solvers.plain.light import Light


def most_gain(scene: Scene, scheme: Scheme, question: Question) -> NDArray:
    """A bound on g by [design, role]: that of a receiver that faces every LED at once."""
    ring, leds = scene.ring, np.array(scene.leds_m)
    reach = ring.radius_m / scene.height_m if ring else 0.0

    def facing(distance_m: NDArray) -> NDArray:
        across = np.maximum(distance_m / scene.height_m - reach, 0)
        way = across, 0.0, 1.0
        normal = across / np.hypot(across, 1), 0.0, 1 / np.hypot(across, 1)
        # A detector of a ring may lie higher or lower than the centre, by its radius.
        nearer = 2 * -np.log1p(-reach) + scene.order * np.log1p(reach)
        return linear_gain(np.minimum(log_relative_gain(way, normal, scene.order, 90) + nearer, 9))

    if scene.room is None:
        most = facing(question.positions[..., 0] if scheme.placed else np.array(scene.distance.low))
    else:
        # A user is at least half as far from any LED as the LED that is nearest to the user is.
        positions, nearer = (question.positions, 1) if scheme.placed else (leds, 2)
        most, combine = np.zeros(positions.shape[:-1]), np.maximum if scene.cells else np.add
        for x, y in leds:
            most = combine(
                most, facing(np.hypot(positions[..., 0] - x, positions[..., 1] - y) / nearer)
            )
        most = most if scheme.placed else most.max()
        if scene.reflected is not None:
            table = scene.reflected["gain"]  # Its last axis has each LED, or all together.
            most = most + float(table.max()) * (1 if scene.cells else table.shape[-1])
    detectors = ring.count + ring.center if ring else 1
    return np.broadcast_to(
        most * detectors, (question.designs(scheme), question.thresholds.shape[1])
    )


def _light_bounds(scene: Scene, scheme: Scheme, question: Question) -> Arrays:
    """Of the power from all LEDs, and of the illuminance, by [design, case, role]."""
    links, room = question.links, scene.room and replace(scene.room, cells=False)
    assert links
    gain = most_gain(replace(scene, room=room), scheme, question)[:, None] * (1 + 1e-5)
    points = [links.points[index] for index in range(len(links.points.indices))]
    watts, efficacy = (
        np.array([[each[name]] for each in points])
        for name in ("led_power_w", "luminous_efficacy_lm_w")
    )
    per_square_metre = np.exp(log_peak_gain(scene.order, scene.height_m, 1e4))
    found = (
        {"received_w": watts * np.exp(links.budget.log_peak)[:, None] * gain}
        if not scene.channel
        else {}
    )
    # The table of reflections is that of the receiver's FOV, which a level surface exceeds.
    return found if scene.lighting else found | {"lux": watts * efficacy * per_square_metre * gain}


def value_bounds(scene: Scene, scheme: Scheme, question: Question) -> Arrays:
    """By quantity, to broadcast with its array in an `Answer`. One that is missing has no bound."""
    links = question.links
    assert links
    by_access = np.array([access == "oma" for access in links.accesses])[:, None]
    # Under NOMA, wrong decisions on other messages can spoil more than half of the bits.
    found = {"ber": np.where(by_access, 0.5, 1.0), "successes": np.array(scene.users)}
    found |= dict.fromkeys(("ser", "qam_ser", "all_succeed", "jain_index"), np.array(1.0))
    if {"received_power", "illuminance"} & set(links.metrics):
        found |= _light_bounds(scene, scheme, question)
    if scene.channel or not {"mean_snr", "ergodic_rate"} & set(links.metrics):
        return found
    gain = most_gain(scene, scheme, question)[:, None] * (1 + 1e-5)
    snr = Light(gain).snr(tuple(each[:, None] for each in links.budget))  # [design, case, role]
    rising, formulas = np.sort(snr, axis=-1), links.messages.formula[:, None]
    # No formula gives more than Shannon's, and that for a real signal is half of it.
    rates = physics.achievable_rate(rising, "shannon") * np.where(formulas == "shannon", 1, 0.5)
    time = np.where(by_access & (links.time_rule == "fixed"), links.messages.time_share[:, None], 1)
    cells = len(scene.leds_m) if scene.cells else 1
    return found | {
        "snr": snr,
        "rate": rates[:, :, None] * time,
        "rate_alone": rates[..., -1],
        "least_rate": rates,
        "sum_rate": rates * cells,
    }
