"""Every field of `Slots` from the users' poses, one slot at a time and without vlcnoma.

The room has two LEDs of 60°, and the link has the `shot` noise model and Shannon's formula.
"""

import numpy as np

LEDS = np.array([[1.0, 1.5], [3.5, 2.0]])
HEIGHT, HALF_FOV, POWER, TARGET = 2.0, 65, 0.4, 0.6
KEYS = {
    "room_length_m": 5,
    "room_width_m": 4,
    "led_positions_m": LEDS.tolist(),
    "height_m": HEIGHT,
    "fov_half_angle_deg": HALF_FOV,
    "filter_gain": 0.8,
    "posture": "sitting",
    "led_power_w": POWER,
    "noise_model": "shot",
    "noise_density_a2_hz": 1e-23,
    "background_current_ua": 10,
    "rate_formula": "shannon",
}
RING = {"ring_detectors": 3, "ring_tilt_deg": 35, "ring_radius_m": 0.02}


def gains(x, y, angle_deg, heading_deg, ring=False):
    """By [LED, detector]."""
    a, w = np.radians([angle_deg, heading_deg])
    normal = np.array([-np.cos(a) * np.cos(w), -np.cos(a) * np.sin(w), np.sin(a)])
    first = np.array([np.sin(a) * np.cos(w), np.sin(a) * np.sin(w), np.cos(a)])
    second = np.array([-np.sin(w), np.cos(w), 0])
    detectors, tilt = [(normal, np.zeros(3))], np.radians(RING["ring_tilt_deg"])
    for turn in 2 * np.pi * np.arange(3 * ring) / 3:
        out = np.cos(turn) * first + np.sin(turn) * second
        detectors.append((np.cos(tilt) * normal + np.sin(tilt) * out, 0.02 * out))
    found = np.zeros((len(LEDS), len(detectors)))
    for i, led in enumerate(LEDS):
        for j, (facing, offset) in enumerate(detectors):
            way = np.array([*(led - (x, y)), HEIGHT]) - offset
            length = np.linalg.norm(way)
            cosine = facing @ way / length
            if cosine >= np.cos(np.radians(HALF_FOV)):
                found[i, j] = 0.8e-4 / (np.pi * length**2) * way[2] / length * cosine
    return found


def transmit_snr(gain):
    """By [detector]."""
    current = 0.53 * POWER * gain.sum(axis=0) + 10e-6
    return (0.53 * POWER) ** 2 / (20e6 * (1e-23 + 2 * 1.602176634e-19 * current))


def _by_detector(gain, led):
    """The wanted gain and the SNR. `led` serves in `cells`; without it, all send as one."""
    gamma = transmit_snr(gain)
    wanted, other = (gain.sum(axis=0), 0) if led is None else (gain[led], gain[1 - led])
    return wanted, gamma * wanted**2 / (1 + gamma * other**2)


def snr(gain, led):
    return _by_detector(gain, led)[1].max()


def wanted_gain(gain, led):
    """At the detector with the best SNR."""
    wanted, snrs = _by_detector(gain, led)
    return wanted[snrs.argmax()]


def sinr(s, shares, k):
    return shares[k] * s / (1 + s * sum(shares[k + 1 :]))


def serve_group(true, believed, shares, time, targets):
    """The rate and the success of each user of a group, in decoding order."""
    needed = 2 ** (np.asarray(targets) / time) - 1
    rates = [
        time * np.log2(1 + sinr(b, shares, k)) * (s >= b * (1 - 1e-9))
        for k, (s, b) in enumerate(zip(true, believed, strict=True))
    ]
    successes = [
        all(
            sinr(s, shares, n) >= needed[n] * (1 - 1e-9)
            for n in range(k + 1)
            if n == k or shares[n] > 0
        )
        for k, s in enumerate(true)
    ]
    return rates, successes


def serve_everyone(true, believed, cell, access, pairing, power_rule, time_rule):
    """One slot. Each rule takes the indices of its users, weakest first."""
    users = len(true)
    found = {name: np.zeros(users) for name in ("time", "share", "rate", "success")}
    found |= {"order": np.full(users, -1), "group": np.full(users, -1)}
    for led in set(cell):
        lit = [k for k in np.argsort(believed) if cell[k] == led and believed[k] > 0]
        twice = lit * 2 if len(lit) == 1 else lit  # A pairing that asks for `number` sees it so.
        numbers = pairing(np.array(twice))[: len(lit)] if lit else np.zeros(0)
        served = np.array(lit, int)[numbers >= 0]
        groups = [np.array(lit)[numbers == n] for n in set(numbers) - {-1}]
        times = [len(each) / len(served) for each in groups]
        if access == "oma" and groups:
            groups, times = served[:, None], time_rule(served) if len(served) > 1 else np.ones(1)
            times = times / times.sum()
        for group, time in zip(groups, times, strict=True):
            shares = power_rule(group, time) if len(group) > 1 else np.ones(1)
            shares = shares / shares.sum()
            found["rate"][group], found["success"][group] = serve_group(
                true[group], believed[group], shares, time, [TARGET] * len(group)
            )
            found["time"][group], found["share"][group] = time, shares
            found["order"][group], found["group"][group] = np.arange(len(group)), group[0]
    return found
