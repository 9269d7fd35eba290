"""Seeded studies near the limits: narrow beams, hundreds of users, large rooms, extreme powers.

Each is valid, and between them they set every parameter. A new parameter belongs here too.
"""

import math

import numpy as np
from conftest import GROUPS, RANKED

from vlcnoma.model.rules import BUILT_IN

ROLES = {1: ["user"], 2: ["weak", "strong"], 3: ["weak", "middle", "strong"]}


class Dice:
    """Plain Python values of a few digits, so that a failing study can be read and typed again."""

    def __init__(self, seed):
        self.random = np.random.default_rng([20, seed])

    def chance(self, probability=0.5):
        return self.random.random() < probability

    def pick(self, *values):
        return values[self.random.integers(len(values))]

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def decades(self, low, high):
        return float(f"{math.exp(self.random.uniform(math.log(low), math.log(high))):.3g}")

    def some(self, **keys):
        return {name: value for name, value in keys.items() if self.chance()}


def faded(gain, *, rng, reported):
    """A user's own channel: links are cut now and then, and their estimates are off."""
    gain = gain * (rng.random(gain.shape[:2]) >= 0.2)[..., None]
    return gain * rng.uniform(0.5, 2, gain.shape) if reported else gain


def strongest(gain):
    """A user's own association."""
    return gain.argmax(axis=-1)


def awkward_study(seed):
    """The arguments of `evaluate`. Only the power is swept."""
    dice = Dice(seed)
    kind = dice.pick("picked", "picked", "placed", "all", "all")
    keys = {"seed": seed} | (_room(dice) if dice.chance(0.6) else _one_led(dice))
    for add in (_optics, _holder, _detectors, _power, _decoding):
        keys |= add(dice, keys)
    keys |= {"picked": _picked, "placed": _placed, "all": _everyone}[kind](dice, keys)
    if kind != "placed":
        keys |= _reports(dice, keys)
    return keys | _metrics(dice, keys)


def _one_led(dice):
    keys = {"height_m": dice.decades(0.5, 10)}
    law = dice.pick("uniform", "uniform", "disc", "measured")
    if law == "measured":
        return keys | {"distance_law": law, "distance_samples": _samples(dice, 0, 20)}
    least = dice.pick(0, dice.between(0, 5))
    keys |= {"distance_law": law, "distance_min_m": least}
    return keys | {"distance_max_m": least + dice.decades(0.5, 50)}


def _samples(dice, low, high):
    return [dice.between(low, high) for _ in range(12)]


def _room(dice):
    reflects = dice.chance(0.1)  # The table of a large room with many LEDs takes long.
    sides = (2, 6) if reflects else (2, 100)
    keys = {"room_length_m": dice.decades(*sides), "room_width_m": dice.decades(*sides)}
    keys |= {"origin": dice.pick("corner", "center"), "led_mode": dice.pick("joint", "cells")}
    keys |= {"height_m": dice.between(1, 3)} if dice.chance(0.8) else {"room_height_m": 3.5}
    if reflects or "room_height_m" in keys:
        keys |= dice.some(receiver_height_m=dice.between(0, 1), led_drop_m=dice.between(0, 0.5))
    if reflects:
        keys |= {"wall_reflectivity": dice.between(0.1, 0.95), "bounces": dice.pick(1, "all")}
        keys |= dice.some(ceiling_reflectivity=0.8, floor_reflectivity=0.3)
    if reflects or dice.chance(0.3):
        return keys | {"led_positions_m": _positions(dice, keys, dice.pick(1, 2))}
    return keys | {"led_columns": dice.pick(1, 2, 5), "led_rows": dice.pick(1, 2)}


def _positions(dice, keys, count):
    """Some lie on a wall or in the very middle, where gains tie."""
    shift = 0.5 * (keys["origin"] == "center")
    sides = keys["room_length_m"], keys["room_width_m"]
    return [
        [(dice.pick(0, 0.5, *_samples(dice, 0, 1)[:4]) - shift) * side for side in sides]
        for _ in range(count)
    ]


def _optics(dice, keys):
    beam = dice.pick(5, 10, 20, 60, 89, dice.decades(5, 89))
    fov = dice.pick(180, 180, dice.between(60, 180), dice.between(5, 60))
    found = {"led_half_angle_deg": beam} if dice.chance(0.9) else {"lambertian_order": 180}
    found |= {"fov_deg": fov} if dice.chance() else {"fov_half_angle_deg": fov / 2}
    found |= dice.pick({}, {"concentrator_index": 1.5}, {"concentrator_gain": 4})
    return found | dice.some(detector_area_cm2=dice.decades(0.01, 10), filter_gain=0.7)


def _holder(dice, keys):
    room, posture = "room_length_m" in keys, dice.pick("flat", "sitting", "walking", "", "", "")
    if posture:
        found = {"posture": posture}
    elif dice.chance(0.2):
        found = {"tilt_deg": dice.pick(0, 90, dice.between(0, 90))}
    else:
        found = _angles(dice)
        found |= {} if room else dice.some(heading_spread_deg=dice.pick(180, dice.between(0, 180)))
    if (room or posture or "heading_spread_deg" in found) and dice.chance(0.25):
        found |= {"body_radius_m": dice.between(0.05, 0.25)}
        found |= dice.some(body_distance_m=0.5, body_height_m=dice.between(0.1, 4))
    if room and dice.chance(0.15):
        found["fixed_heading_deg"] = dice.pick(0, dice.between(-360, 360))
    return found


def _angles(dice):
    laws = "uniform", "uniform", "uniform", "gaussian", "laplace", "measured"
    mean, deviation = dice.pick(*laws), dice.pick(*laws)
    found = {"mean_angle_law": mean, "deviation_law": deviation}
    if mean == "measured":
        found["mean_angle_samples"] = _samples(dice, 40, 170)
    else:
        low, high = sorted([dice.between(0, 180), dice.between(90, 180)])
        found |= {"mean_angle_min_deg": low, "mean_angle_max_deg": high}
        if mean != "uniform":
            found["mean_angle_center_deg"] = dice.between(low, high)
            found["mean_angle_std_deg"] = dice.decades(0.5, 60)
    if deviation == "measured":
        return found | {"deviation_samples": _samples(dice, -40, 40)}
    if deviation == "uniform":
        return found | {"deviation_deg": dice.pick(0, 90, dice.between(0, 60))}
    return found | {"deviation_deg": dice.between(5, 90), "deviation_std_deg": dice.decades(1, 30)}


def _detectors(dice, keys):
    if dice.chance(0.8):
        return {}
    return {
        "ring_detectors": dice.pick(1, 2, 3, 6),
        "ring_tilt_deg": dice.pick(90, dice.between(0, 90), dice.between(0, 90)),
        "ring_radius_m": dice.pick(0, 0.02, 0.4),
        "center_detector": dice.chance(),
        "combining": dice.pick("best", "equal_gain", "max_ratio"),
    }


def _power(dice, keys):
    """Three powers: a usual one, one that reaches the dim users, and one that is absurd."""
    found = dice.some(distortion=dice.decades(1e-4, 1)) if dice.chance(0.3) else {}
    if dice.chance():
        ratios = [dice.between(0, 60), dice.between(60, 300), dice.pick(-300, 900, 2500)]
        if dice.chance(0.3):
            return found | {"received_snr_db": ratios}
        return found | {"snr_db": [100 + each for each in ratios]}
    found["led_power_w"] = [dice.decades(0.1, 20), dice.decades(30, 1e5), dice.pick(1e-9, 1e12)]
    found |= dice.some(responsivity_a_w=0.4, bandwidth_mhz=dice.decades(0.1, 1000))
    found |= dice.some(modulation_index=dice.between(0.05, 1))
    if dice.chance(0.25):
        found |= {"led_model": "clipped", "led_peak_ratio": dice.between(1.1, 5)}
    return found | dice.pick(
        {"noise_density_a2_hz": dice.decades(1e-24, 1e-18)},
        {"noise_variance_a2": dice.decades(1e-17, 1e-11)},
        {"noise_model": "receiver", "background_current_ua": 0, "temperature_k": 77},
        {"noise_model": "shot", "background_current_ua": dice.decades(1, 1e4)},
    )


def _decoding(dice, keys):
    found = {"rate_formula": dice.pick("imdd", "half_shannon", "shannon")}
    found |= {"sic_residual": dice.pick(0, 0, dice.decades(1e-8, 0.1))}
    return found | ({"channel": faded} if dice.chance(0.08) else {})


def _rules(dice, *more):
    rule = dice.pick(*BUILT_IN["power_rule"], *more)
    found = {"power_rule": rule, "time_rule": dice.pick(*BUILT_IN["time_rule"], *["fixed"] * 4)}
    if rule == "geometric":
        found["power_ratio"] = dice.pick(1, dice.decades(1e-3, 1))
    if rule == "fractional":
        found["power_exponent"] = dice.pick(0, 4, dice.between(0, 2))
    return found


def _roles(dice, count):
    roles = ROLES[count]
    found = {"served": roles} | (_rules(dice, *["fixed"] * 6) if count > 1 else {})
    found |= {f"{role}_target_rate": dice.decades(0.01, 1) for role in roles}
    found[f"{roles[-1]}_target_rate"] = dice.decades(0.1, 12)
    for place, role in enumerate(roles[1:], 1):
        if found["power_rule"] == "fixed":
            found[f"{role}_power_share"] = dice.decades(0.01, 0.1) / 10 ** (place - 1)
        if found["time_rule"] == "fixed" and dice.chance(0.3):
            found[f"{role}_time_share"] = dice.between(0.01, 0.49)
    return found


def _picked(dice, keys):
    count, users = dice.pick(2, 2, 2, 3), dice.pick(3, 20, 50, 200, 500)
    found = _roles(dice, count) | {"users": users}
    found["schemes"] = dice.pick(*RANKED, *GROUPS * (count == 2), "full_csi")
    if found["schemes"] in GROUPS:
        found["distance_threshold"] = dice.between(0.02, 0.98)
        return found | dice.some(angle_threshold=dice.between(0.02, 1))
    weak = dice.pick(1, 1, max(users // 10, 1))
    ranks = [*range(weak, weak + count - 1), dice.pick(-1, weak + count - 1)]
    return found | {f"{role}_rank": rank for role, rank in zip(ROLES[count], ranks, strict=True)}


def _placed(dice, keys):
    found = _roles(dice, dice.pick(1, 2, 2, 3)) | {"schemes": "placed"}
    for role in found["served"]:
        if "room_length_m" in keys:
            (found[f"{role}_x_m"], found[f"{role}_y_m"]), *_ = _positions(dice, keys, 1)
        else:
            found[f"{role}_distance_m"] = dice.pick(0, dice.decades(0.1, 30), dice.between(0, 3))
    return found


def _everyone(dice, keys):
    found = {"served": "all", "schemes": dice.pick("full_csi", *RANKED)} | _rules(dice)
    found |= {"pairing": dice.pick(*BUILT_IN["pairing"])}
    found |= {"target_rate": dice.decades(1e-3, 2), "rate_margin_db": dice.pick(0, 3, 40)}
    if keys.get("led_mode") == "cells" and dice.chance(0.2):
        found["association"] = strongest
    if "room_length_m" in keys and dice.chance(0.25):
        return found | {"user_positions_m": _positions(dice, keys, dice.pick(1, 2, 5))}
    return found | {"users": dice.pick(1, 2, 3, 5, 8, 13, 40, 200)}


def _reports(dice, keys):
    found = {}
    if dice.chance(0.2):
        found |= dice.some(distance_noise_m=dice.decades(0.01, 5), angle_noise_deg=10)
    if dice.chance(0.2):
        found |= {"feedback_delay_ms": dice.decades(1, 1000)} | dice.some(coherence_time_ms=400)
        found |= dice.some(speed_m_s=1.4) if "room_length_m" in keys else {}
    return found


def _metrics(dice, keys):
    found, metrics = {}, ["mean_snr", "ergodic_rate"]
    if "led_power_w" in keys and dice.chance():
        found["luminous_efficacy_lm_w"] = 250
        metrics += ["received_power", "illuminance"]
    equal_time = keys.get("time_rule", "fixed") == "fixed" and "time_share" not in str(list(keys))
    if keys["served"] == "all":
        few = keys["pairing"] != "none" or keys.get("users", 5) <= 5
        names = ["bits"] * (keys["pairing"] != "none")
    else:
        few, names = True, [f"{role}_bits" for role in keys["served"]]
    if equal_time and few and dice.chance(0.4):
        found |= {name: dice.pick(1, 1, 2) for name in names}
        metrics += ["ber", "ser"]
    return found | {"metrics": metrics}
