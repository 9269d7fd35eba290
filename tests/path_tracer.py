"""Reflected gain by Monte Carlo path tracing. It shares no code with the package.

Paths start at the receiver or at an LED, and leave each face that they meet in a Lambertian
direction. Each of those hits is joined by a straight line to the other end. Paths from the receiver
seldom find a narrow beam's spot, so those of narrow beams start at the LED.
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
EVEN_STEPS = 6  # The first steps matter most, and take scrambled Sobol points.
NARROW_DEG = 30


def traced_gain(x_m, y_m, angle_deg, heading_deg, paths=2**14, seed=0, **parameters):
    """The reflected gain h of one pose, summed over the LEDs of `led_positions_m`."""
    room, random = DEFAULTS | parameters, np.random.default_rng(seed)
    order = -np.log(2) / np.log(np.cos(np.radians(room["led_half_angle_deg"])))
    half_fov = np.radians(room["fov_deg"] / 2)
    phi, omega = np.radians([angle_deg, heading_deg])
    facing = np.array([-np.cos(phi) * np.cos(omega), -np.cos(phi) * np.sin(omega), np.sin(phi)])
    receiver = np.array([x_m, y_m, room["receiver_height_m"]], float)
    hung = room["receiver_height_m"] + room["height_m"]
    leds = [np.array([x, y, hung]) for x, y in room["led_positions_m"]]
    even = qmc.Sobol(2 * EVEN_STEPS, seed=random).random(paths).T.reshape(EVEN_STEPS, 2, paths)

    total = 0.0
    if room["led_half_angle_deg"] < NARROW_DEG:
        toward = -_lobe(even[0, 0] ** (1 / (order + 1)), even[0, 1])
        for led in leds:
            for hits in _walk(room, led, toward, even, random):
                unit, joined = _join(*hits, receiver)
                cosine = -np.einsum("i,in->n", facing, unit)
                total += np.sum(joined * cosine * (cosine >= np.cos(half_fov))) / np.pi
    else:
        aperture = np.sin(half_fov) ** 2
        frame = np.column_stack([np.linalg.svd(facing[None])[2][1:].T, facing])
        local = _lobe(np.sqrt(1 - aperture * even[0, 0]), even[0, 1])
        for hits in _walk(room, receiver, np.einsum("ij,jn->in", frame, local), even, random):
            for led in leds:
                unit, joined = _join(*hits, led)
                intensity = (order + 1) / (2 * np.pi) * np.maximum(unit[2], 0) ** order
                total += aperture * np.sum(joined * intensity)
    return room["detector_area_cm2"] * 1e-4 * total / paths


def _walk(room, start, toward, even, random):
    """For each bounce: the hits' places, their faces' normals, and the reflected shares."""
    ceiling = room["receiver_height_m"] + room["height_m"] + room["led_drop_m"]
    sides = np.array([[room["room_length_m"]], [room["room_width_m"]], [ceiling]])
    path = np.arange(toward.shape[1])
    at, weight, step = start[:, None], np.ones(len(path)), 0
    while step != room["bounces"] and len(path):
        step, each = step + 1, np.arange(len(path))
        lengths = np.where(toward > 0, sides - at, at) / np.maximum(abs(toward), 1e-300)
        axis = lengths.argmin(axis=0)
        at = np.clip(at + toward * lengths[axis, each], 0, sides)
        inward, normal = -np.sign(toward[axis, each]), np.zeros_like(toward)
        normal[axis, each] = inward
        level = np.where(inward > 0, room["floor_reflectivity"], room["ceiling_reflectivity"])
        weight = weight * np.where(axis == 2, level, room["wall_reflectivity"])
        yield at, normal, weight
        drawn = even[step][:, path] if step < EVEN_STEPS else random.random((2, len(path)))
        local = _lobe(np.sqrt(drawn[0]), drawn[1])
        toward = normal * local[2]
        toward[(axis + 1) % 3, each], toward[(axis + 2) % 3, each] = local[:2]
        floor = 0.2 * weight.mean() if step < EVEN_STEPS else 2 * weight.mean()
        alive = random.random(len(path)) * floor < weight  # Russian roulette, which has no bias.
        at, toward, path = at[:, alive], toward[:, alive], path[alive]
        weight = np.maximum(weight[alive], floor)


def _join(at, normal, weight, end):
    """Unit vectors from the hits to `end`, and each hit's weight·cos/r² along them."""
    line = end[:, None] - at
    squared = np.maximum(np.sum(line**2, axis=0), 1e-30)
    unit = line / np.sqrt(squared)
    return unit, weight * np.maximum(np.sum(normal * unit, axis=0), 0) / squared


def _lobe(cosine, turn):
    """Unit vectors about +z."""
    sine = np.sqrt(1 - cosine**2)
    return np.array([sine * np.cos(2 * np.pi * turn), sine * np.sin(2 * np.pi * turn), cosine])
