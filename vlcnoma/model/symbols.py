"""The symbol that papers use for each parameter, for tables of parameters and for the manual."""

from typing import NamedTuple


class Symbol(NamedTuple):
    letter: str
    subscript: str = ""

    def __str__(self) -> str:
        return f"{self.letter}_{self.subscript}" if self.subscript else self.letter


# A parameter that chooses between words has no symbol.
SYMBOLS = {
    "users": Symbol("K"),
    "height_m": Symbol("ℓ"),
    "distance_min_m": Symbol("d", "min"),
    "distance_max_m": Symbol("d", "max"),
    "led_half_angle_deg": Symbol("Φ", "1/2"),
    "lambertian_order": Symbol("m"),
    "fov_deg": Symbol("2Θ"),
    "fov_half_angle_deg": Symbol("Θ"),
    "deviation_deg": Symbol("Δφ"),
    "mean_angle_min_deg": Symbol("φ̄", "min"),
    "mean_angle_max_deg": Symbol("φ̄", "max"),
    "mean_angle_center_deg": Symbol("φ̄", "0"),
    "mean_angle_std_deg": Symbol("σ", "mean"),
    "deviation_std_deg": Symbol("σ", "dev"),
    "distance_noise_m": Symbol("σ", "d"),
    "angle_noise_deg": Symbol("σ", "φ"),
    "tilt_deg": Symbol("ψ"),
    "heading_spread_deg": Symbol("Δω"),
    "fixed_heading_deg": Symbol("ω"),
    "body_radius_m": Symbol("r", "body"),
    "body_distance_m": Symbol("d", "body"),
    "body_height_m": Symbol("z", "body"),
    "room_length_m": Symbol("X"),
    "room_width_m": Symbol("Y"),
    "room_height_m": Symbol("Z"),
    "receiver_height_m": Symbol("z", "PD"),
    "led_drop_m": Symbol("Δz"),
    "led_columns": Symbol("N", "x"),
    "led_rows": Symbol("N", "y"),
    "wall_reflectivity": Symbol("ρ", "wall"),
    "ceiling_reflectivity": Symbol("ρ", "ceiling"),
    "floor_reflectivity": Symbol("ρ", "floor"),
    "distance_threshold": Symbol("c", "d"),
    "angle_threshold": Symbol("c", "θ"),
    "detector_area_cm2": Symbol("A"),
    "concentrator_index": Symbol("n"),
    "concentrator_gain": Symbol("g"),
    "filter_gain": Symbol("T", "s"),
    "ring_detectors": Symbol("N"),
    "ring_tilt_deg": Symbol("δ"),
    "ring_radius_m": Symbol("r", "ring"),
    "feedback_delay_ms": Symbol("t"),
    "coherence_time_ms": Symbol("T", "c"),
    "speed_m_s": Symbol("v"),
    "power_ratio": Symbol("r"),
    "power_exponent": Symbol("α"),
    "rate_margin_db": Symbol("M"),
    "target_rate": Symbol("R"),
    "bits": Symbol("b"),
    "sic_residual": Symbol("ρ"),
    "snr_db": Symbol("γ"),
    "received_snr_db": Symbol("s", "0"),
    "led_power_w": Symbol("P"),
    "led_peak_ratio": Symbol("p"),
    "distortion": Symbol("κ"),
    "luminous_efficacy_lm_w": Symbol("η", "v"),
    "responsivity_a_w": Symbol("R", "PD"),
    "modulation_index": Symbol("μ"),
    "bandwidth_mhz": Symbol("B"),
    "noise_density_a2_hz": Symbol("N", "0"),
    "noise_variance_a2": Symbol("σ²"),
    "background_current_ua": Symbol("I", "bg"),
    "temperature_k": Symbol("T"),
}
# The letter of each parameter ROLE_NAME, whose subscript is the role.
ROLE_LETTERS = {
    "rank": "i",
    "bits": "b",
    "target_rate": "R",
    "power_share": "a",
    "time_share": "τ",
    "distance_m": "d",
    "x_m": "x",
    "y_m": "y",
}


def symbols(served: tuple[str, ...]) -> dict[str, Symbol]:
    """Every symbol by its parameter's name, for a study with these roles."""
    return {
        f"{role}_{name}": Symbol(letter, role)
        for role in served
        for name, letter in ROLE_LETTERS.items()
    } | SYMBOLS
