"""Parameters that give one value in two ways, so that a study may have only one of them."""

from collections.abc import Set

# By pair: how the two differ.
_RIVALS = {
    ("snr_db", "led_power_w"): "the transmit SNR follows from the power and the noise",
    ("snr_db", "received_snr_db"): "the received SNR is the transmit SNR less the path loss",
    ("received_snr_db", "led_power_w"): "the received SNR follows from the power and the noise",
    ("fov_deg", "fov_half_angle_deg"): "fov_deg is the full angle, twice the other",
    ("led_half_angle_deg", "lambertian_order"): "the order is −1/log₂ cos(half angle)",
    ("concentrator_index", "concentrator_gain"): "the gain is n²/sin²Θ for the index n",
    ("noise_density_a2_hz", "noise_variance_a2"): "the variance is the density times the bandwidth",
    ("height_m", "room_height_m"): "height_m is the room's height less receiver_height_m and "
    "led_drop_m",
    ("posture", "tilt_deg"): "a posture has its own tilt",
    ("users", "user_positions_m"): "there is one user at each position",
    ("led_positions_m", "led_columns"): "a grid of LEDs has its own positions",
    ("led_positions_m", "led_rows"): "a grid of LEDs has its own positions",
}


def rival_pairs(served: tuple[str, ...]) -> dict[tuple[str, str], str]:
    if len(served) != 2:
        return _RIVALS
    weak, strong = (f"{role}_power_share" for role in served)
    return _RIVALS | {(strong, weak): "the two shares sum to 1"}


def rivals(names: Set[str], served: tuple[str, ...]) -> set[str]:
    """The parameters that say in another way what one of these says."""
    pairs = rival_pairs(served)
    return {b for a, b in pairs if a in names} | {a for a, b in pairs if b in names}
