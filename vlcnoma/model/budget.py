"""The link budget: from watts, optics and noise to the constants of `physics.received_snr`.

The transmit SNR of a user is γ/(1 + κ·Σh), where Σh runs over all LEDs. γ is its value without
their light, and κ (no unit) weighs that light's shot noise against the noise that is there anyway.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.grid import Arrays
from vlcnoma.model.scene import Scene
from vlcnoma.physics.channel import log_optics_gain, log_peak_gain
from vlcnoma.physics.link import CHARGE_C

LOG_PER_DB = np.log(10) / 10  # Of a power ratio.


class Budget(NamedTuple):
    """By [case]. Three are natural logarithms, so that no beam or power overflows."""

    log_snr: NDArray  # ln γ.
    log_shot: NDArray  # ln κ; −inf under the noise model `density`.
    log_peak: NDArray  # ln h₀, optics included. Solvers work with the relative gain g = h/h₀.
    amplitude: NDArray = np.ones(1)  # β, what clipping leaves of the signal.
    distortion: NDArray = np.zeros(1)  # D, the power of the transmitter's error.

    def case(self, index: int) -> tuple[float, ...]:
        """One case's five numbers."""
        return tuple(float(each[index]) for each in self)

    def undistorted(self, log_needed: NDArray) -> NDArray:
        """The ln s that a user would have without distortion, where it has `log_needed` with it.

        Solving s = β²·s₀/(1 + D·s₀) gives s₀ = s/(β² − D·s), so no s of β²/D or more is reached.
        """
        if not self.distortion.any() and (self.amplitude == 1).all():
            return log_needed
        amplitude, distortion = (_by_case(each, log_needed) for each in self[3:])
        left = amplitude**2 - distortion * np.exp(np.minimum(log_needed, 700))
        with np.errstate(divide="ignore"):
            return log_needed - np.log(np.maximum(left, 0))

    def level(self, log_needed: NDArray) -> NDArray:
        """The ln g at which a user without interference has ln s = `log_needed`, by [case, …].

        Solving γh² = s·(1 + κh) gives h = h₁·exp(asinh(κh₁/2)), where h₁ = √(s/γ).
        """
        snr, shot, peak = (_by_case(each, log_needed) for each in self[:3])
        plain = (self.undistorted(log_needed) - snr) / 2
        if np.isfinite(shot).any():
            half = np.clip(plain, -1e300, 1e300) + shot - np.log(2)
            plain = plain + np.arcsinh(np.exp(np.minimum(half, 40))) + np.maximum(half - 40, 0)
        return plain - peak


def _by_case(values: NDArray, like: NDArray) -> NDArray:
    return values.reshape(-1, *(1,) * (like.ndim - 1))


def link_budget(scene: Scene, cases: Arrays) -> Budget:
    """From one array for each decoding parameter, where NaN is unset."""
    peak = log_peak_gain(scene.order, scene.height_m, cases["detector_area_cm2"])
    optics = log_optics_gain(cases["concentrator_index"], cases["filter_gain"], scene.half_fov_deg)
    peak = peak + (optics + np.nan_to_num(np.log(cases["concentrator_gain"])))
    snr, shot = log_snr_and_shot(cases)
    received = cases["received_snr_db"] * LOG_PER_DB
    snr = np.where(np.isnan(received), snr, received - 2 * peak)
    amplitude, distortion = np.ones_like(snr), cases["distortion"] ** 2
    if (clipped := cases["led_model"] == "clipped").any():
        settings = (cases[name][clipped] for name in ("modulation_index", "led_peak_ratio"))
        amplitude[clipped], cut = physics.clipping(*settings)
        distortion[clipped] += cut
    return Budget(snr, shot, peak, amplitude, distortion)


def log_snr_and_shot(cases: Arrays) -> tuple[NDArray, NDArray]:
    """ln γ and ln κ: from `snr_db`, or as γ = (R·μ·P)²/σ₀² and κ = 2q·B·R·P/σ₀².

    P is an LED's mean optical power (W), R the responsivity (A/W), μ the modulation index, B the
    bandwidth (Hz), and σ₀² the variance of the noise without the LEDs' light (A²).
    """
    if np.isnan(cases["led_power_w"]).all():
        return cases["snr_db"] * LOG_PER_DB, np.full(len(cases["snr_db"]), -np.inf)
    log_current = np.log(cases["responsivity_a_w"]) + np.log(cases["led_power_w"])
    log_noise = log_noise_variance(cases)
    shot = np.log(2 * CHARGE_C * 1e6) + np.log(cases["bandwidth_mhz"]) + log_current - log_noise
    snr = 2 * (log_current + np.log(cases["modulation_index"])) - log_noise
    return snr, np.where(cases["noise_model"] == "density", -np.inf, shot)


def log_noise_variance(cases: Arrays) -> NDArray:
    """ln σ₀², in A², under each case's noise model."""
    model, background = cases["noise_model"], cases["background_current_ua"]
    bandwidth, area = cases["bandwidth_mhz"], cases["detector_area_cm2"]
    receiver = physics.receiver_noise_density(bandwidth, area, background, cases["temperature_k"])
    density = np.where(model == "receiver", receiver, cases["noise_density_a2_hz"])
    per_mhz = physics.noise_variance(density, 1, np.where(model == "shot", background * 1e-6, 0))
    given = np.log(cases["noise_variance_a2"])
    return np.where(np.isnan(given), np.log(per_mhz) + np.log(bandwidth), given)
