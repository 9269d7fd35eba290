"""Find the parameters that play no part in a study, so that its dataset does not show them."""

from vlcnoma.model.parameters import REFLECTIVITIES, of_topic
from vlcnoma.study.study import Study

NOISE_MODEL_NEEDS = {
    "density": ("noise_density_a2_hz",),
    "receiver": ("background_current_ua", "temperature_k"),
}
WITHOUT_A_ROOM = "distance_min_m", "distance_max_m", "distance_law", "distance_samples"


def unused_parameters(study: Study) -> set[str]:
    grid, unused = study.grid, set[str]()

    def is_set(name: str) -> bool:
        """Whether it is optimised, or anywhere other than unset and 0."""
        return name in study.over or any(grid[name])

    if is_set("room_length_m"):
        unused |= {*WITHOUT_A_ROOM, "heading_spread_deg"}
        if is_set("led_positions_m"):
            unused |= {"led_columns", "led_rows"}
        if not any(map(is_set, REFLECTIVITIES)):
            unused |= {"bounces", "receiver_height_m", "led_drop_m"}
    else:
        unused |= set(of_topic("room"))
    if is_set("led_power_w"):
        unused.add("snr_db")
        for model, needs in NOISE_MODEL_NEEDS.items():
            unused |= set() if model in grid["noise_model"] else set(needs)
    else:
        unused |= set(of_topic("budget"))
    if is_set("fov_half_angle_deg"):
        unused.add("fov_deg")
    if "custom" not in grid["posture"]:
        unused |= set(of_topic("angles"))
    if not is_set("body_radius_m"):
        unused |= {"body_distance_m", "body_height_m"}
    if "ber" not in study.metrics:
        unused |= {f"{role}_bits" for role in study.served}
    if "fixed" not in grid["power_rule"]:
        unused |= {f"{role}_power_share" for role in study.served[1:]}
    return unused
