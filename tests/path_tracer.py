"""Reflected gain by Monte Carlo path tracing. It shares no code with the package.

A path starts at the receiver, in a direction drawn within its FOV with a density ∝ cos θ. At each
face it meets, it adds the radiance that the LEDs' direct light causes there, and leaves in a
Lambertian direction. Scrambled Sobol points make the first steps, which matter most, even.
"""

import numpy as np
from scipy.stats import qmc

DEFAULTS = {
    "height_m": 2.0,
    "led_half_angle_deg": 60.0,
    "fov_deg": 100.0,
    "detector_area_cm2": 1.0,
    "receiver_height_m": 0.85,
    "led_drop_m": 0.0,
    "wall_reflectivity": 0.0,
    "ceiling_reflectivity": 0.0,
    "floor_reflectivity": 0.0,
    "bounces": "all",
}
EVEN_STEPS = 4


def traced_gain(x_m, y_m, angle_deg, heading_deg, paths=2**14, seed=0, **parameters):
    """The reflected gain h of one pose, summed over the LEDs of `led_positions_m`."""
    room = DEFAULTS | parameters
    hung = room["receiver_height_m"] + room["height_m"]
    sides = np.array([[room["room_length_m"]], [room["room_width_m"]], [hung + room["led_drop_m"]]])
    order = -np.log(2) / np.log(np.cos(np.radians(room["led_half_angle_deg"])))
    aperture = np.sin(np.radians(room["fov_deg"] / 2)) ** 2
    phi, omega = np.radians([angle_deg, heading_deg])
    facing = np.array([-np.cos(phi) * np.cos(omega), -np.cos(phi) * np.sin(omega), np.sin(phi)])
    frame = np.column_stack([np.linalg.svd(facing[None])[2][1:].T, facing])

    random = np.random.default_rng(seed)
    even = qmc.Sobol(2 * EVEN_STEPS, seed=random).random(paths).T.reshape(EVEN_STEPS, 2, paths)
    at = np.repeat([[x_m], [y_m], [room["receiver_height_m"]]], paths, axis=1).astype(float)
    toward = np.einsum("ij,jn->in", frame, _lambertian(even[0], aperture))
    weight, total, step = np.ones(paths), 0.0, 0
    while step != room["bounces"] and len(weight):
        step += 1
        each = np.arange(len(weight))
        lengths = np.where(toward > 0, sides - at, at) / np.maximum(abs(toward), 1e-300)
        axis = lengths.argmin(axis=0)
        at = np.clip(at + toward * lengths[axis, each], 0, sides)
        inward = -np.sign(toward[axis, each])
        level = np.where(inward > 0, room["floor_reflectivity"], room["ceiling_reflectivity"])
        weight = weight * np.where(axis == 2, level, room["wall_reflectivity"])
        for led in room["led_positions_m"]:
            to_led = np.array([*led, hung])[:, None] - at
            far = np.sqrt(np.sum(to_led**2, axis=0))
            intensity = (order + 1) / (2 * np.pi) * np.maximum(to_led[2] / far, 0) ** order
            total += np.sum(
                weight * intensity * np.maximum(inward * to_led[axis, each], 0) / far**3
            )
        drawn = even[step] if step < EVEN_STEPS else random.random((2, len(weight)))
        local = _lambertian(drawn, 1.0)
        toward[axis, each] = inward * local[2]
        toward[(axis + 1) % 3, each], toward[(axis + 2) % 3, each] = local[:2]
        if step >= EVEN_STEPS - 1:  # Russian roulette ends faint paths without a bias.
            alive = random.random(len(weight)) * 0.1 < weight
            at, toward, weight = at[:, alive], toward[:, alive], np.maximum(weight[alive], 0.1)
    return room["detector_area_cm2"] * 1e-4 * aperture * total / paths


def _lambertian(uniform, aperture):
    """Unit vectors about +z with a density ∝ cos θ, up to sin²θ = `aperture`."""
    squared, turn = aperture * uniform[0], 2 * np.pi * uniform[1]
    sine = np.sqrt(squared)
    return np.array([sine * np.cos(turn), sine * np.sin(turn), np.sqrt(1 - squared)])
