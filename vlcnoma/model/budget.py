"""The link budget: from watts, optics and noise to the SNR at which a user receives.

    s = γ·h² / (1 + κ·Σh + γ·Σh_other²)

s is linear. h is the gain from the serving LEDs, Σh runs over all LEDs, and Σh_other² over those
that interfere, which only `cells` has. γ is the transmit SNR, and κ (no unit) weighs the shot noise
of the LEDs' own light against the noise that is there without it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.channel import log_optics_gain, log_peak_gain
from vlcnoma.model.grid import Arrays
from vlcnoma.model.scene import Scene

LOG_PER_DB = np.log(10) / 10  # Of a power ratio.
_CHARGE = 1.602176634e-19  # q, in C.
_BOLTZMANN = 1.380649e-23  # k, in J/K.
# The receiver of Komine and Nakagawa (2004).
_I2, _I3 = 0.562, 0.0868  # Noise bandwidth factors.
_VOLTAGE_GAIN = 10  # G.
_CHANNEL_NOISE = 1.5  # Γ, of the FET.
_TRANSCONDUCTANCE = 30e-3  # g_m, in S.
_CAPACITANCE = 112e-12  # In F for each cm² of detector.


class Budget(NamedTuple):
    """Natural logarithms by [case], so that no beam or power overflows."""

    log_snr: NDArray  # ln γ.
    log_shot: NDArray  # ln κ; −inf without the noise model `receiver`.
    log_peak: NDArray  # ln h₀, optics included. Solvers work with the relative gain g = h/h₀.

    def level(self, log_needed: NDArray) -> NDArray:
        """The ln g at which a user without interference has ln s = `log_needed`, by [case, …].

        Solving γh² = s·(1 + κh) gives h = h₁·exp(asinh(κh₁/2)), where h₁ = √(s/γ).
        """
        snr, shot, peak = (each.reshape(-1, *(1,) * (log_needed.ndim - 1)) for each in self)
        plain = (log_needed - snr) / 2
        if np.isfinite(shot).any():
            half = np.clip(plain, -1e300, 1e300) + shot - np.log(2)
            plain = plain + np.arcsinh(np.exp(np.minimum(half, 40))) + np.maximum(half - 40, 0)
        return plain - peak


def link_budget(scene: Scene, cases: Arrays) -> Budget:
    """From one array for each decoding parameter."""
    peak = log_peak_gain(scene.order, scene.height_m, cases["detector_area_cm2"])
    optics = log_optics_gain(cases["concentrator_index"], cases["filter_gain"], scene.half_fov_deg)
    return Budget(*log_snr_and_shot(cases), peak + optics)


def log_snr_and_shot(cases: Arrays) -> tuple[NDArray, NDArray]:
    """ln γ and ln κ: from `snr_db`, or as γ = (R·μ·P)²/σ₀² and κ = 2q·B·R·P/σ₀².

    P is an LED's mean optical power (W), R the responsivity (A/W), μ the modulation index, B the
    bandwidth (Hz), and σ₀² the variance of the noise without the LEDs' light (A²).
    """
    if np.isnan(cases["led_power_w"]).all():
        return cases["snr_db"] * LOG_PER_DB, np.full(len(cases["snr_db"]), -np.inf)
    log_bandwidth = np.log(cases["bandwidth_mhz"]) + np.log(1e6)
    log_current = np.log(cases["responsivity_a_w"]) + np.log(cases["led_power_w"])
    receiver = cases["noise_model"] == "receiver"
    density = np.where(receiver, _receiver_density(cases), cases["noise_density_a2_hz"])
    log_noise = np.log(density) + log_bandwidth
    shot = np.log(2 * _CHARGE) + log_bandwidth + log_current - log_noise
    snr = 2 * (log_current + np.log(cases["modulation_index"])) - log_noise
    return snr, np.where(receiver, shot, -np.inf)


def _receiver_density(cases: Arrays) -> NDArray:
    """σ₀²/B in A²/Hz: shot noise of the background light, and two kinds of thermal noise.

        2q·I_bg·I₂ + 8πkT·C·I₂·B/G + 16π²kT·Γ·C²·I₃·B²/g_m

    I_bg is the background current (A), T the temperature (K) and C the detector's capacitance (F).
    """
    energy = _BOLTZMANN * cases["temperature_k"]
    with np.errstate(over="ignore"):
        admittance = _CAPACITANCE * cases["detector_area_cm2"] * cases["bandwidth_mhz"] * 1e6  # C·B
        background = 2 * _CHARGE * cases["background_current_ua"] * 1e-6 * _I2
        resistor = 8 * np.pi * energy * admittance * _I2 / _VOLTAGE_GAIN
        channel = 16 * np.pi**2 * energy * _CHANNEL_NOISE * admittance**2 * _I3 / _TRANSCONDUCTANCE
    return np.clip(background + resistor + channel, 1e-300, 1e300)
