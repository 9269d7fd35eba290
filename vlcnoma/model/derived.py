"""Fill in the parameters that a study gave in another way, such as the half FOV for the FOV."""

import json
import math
from typing import Any

import numpy as np

from vlcnoma import physics
from vlcnoma.model.budget import LOG_PER_DB, link_budget, log_noise_variance
from vlcnoma.model.decoding import build_messages
from vlcnoma.model.grid import Point, columns
from vlcnoma.model.parameters import of_stage
from vlcnoma.model.room import led_drop_m
from vlcnoma.model.scene import scene_at
from vlcnoma.physics.channel import half_angle_deg


def derived(point: Point, served: tuple[str, ...]) -> dict[str, Any]:
    """Every parameter's value at one grid point. What cannot be derived stays None."""
    scene, found = scene_at(point), dict(point)
    case = columns({name: [value] for name, value in point.items()}, of_stage("decoding", served))
    log_snr, _, log_peak, *_ = link_budget(scene, case).case(0)
    concentrator = physics.optics_gain(scene.half_fov_deg, point["concentrator_index"])
    found |= {
        "users": scene.users,
        "height_m": scene.height_m,
        "lambertian_order": scene.order,
        "fov_deg": 2 * scene.half_fov_deg,
        "fov_half_angle_deg": scene.half_fov_deg,
        "concentrator_gain": point["concentrator_gain"] or float(concentrator),
        "received_snr_db": (log_snr + 2 * log_peak) / LOG_PER_DB,
        "mean_angle_min_deg": scene.mean_angle.low,
        "mean_angle_max_deg": scene.mean_angle.high,
        "deviation_deg": max(-scene.deviation.low, scene.deviation.high),
        "heading_spread_deg": scene.heading_spread_deg,
    }
    if point["lambertian_order"]:
        found["led_half_angle_deg"] = float(half_angle_deg(scene.order))
    if point["concentrator_gain"]:
        sine = math.sin(math.radians(scene.half_fov_deg))
        found["concentrator_index"] = math.sqrt(point["concentrator_gain"]) * sine
    if point["led_power_w"] or point["received_snr_db"] is not None:
        found["snr_db"] = log_snr / LOG_PER_DB
    if point["noise_variance_a2"]:
        found["noise_density_a2_hz"] = point["noise_variance_a2"] / point["bandwidth_mhz"] / 1e6
    elif point["led_power_w"]:
        found["noise_variance_a2"] = np.exp(log_noise_variance(case)).item()
    if scene.room:
        found["led_positions_m"] = json.dumps(
            (np.array(scene.leds_m) - scene.room.origin_m).tolist()
        )
        found["led_drop_m"] = led_drop_m(point)
        found["room_height_m"] = point["receiver_height_m"] + scene.height_m + found["led_drop_m"]
    if served:
        messages = build_messages(case, served)
        for index, role in enumerate(served):
            found[f"{role}_power_share"] = float(messages.power_share[0, index])
            found[f"{role}_time_share"] = float(messages.time_share[0, index])
    return found
