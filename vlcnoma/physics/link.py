"""From light to SNR: the receiver's noise, the LED's clipping, and other LEDs' interference."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

LEAST_SNR = 1e-300  # A user with light has at least this s.
MOST_SNR = 1e300  # And nobody has more than this.
CHARGE_C = 1.602176634e-19  # q.
_BOLTZMANN_J_K = 1.380649e-23  # k.

# The receiver of Komine and Nakagawa (2004).
_I2, _I3 = 0.562, 0.0868  # Noise bandwidth factors.
_VOLTAGE_GAIN = 10  # G.
_CHANNEL_NOISE = 1.5  # Γ, of the FET.
_TRANSCONDUCTANCE_S = 30e-3  # g_m.
_CAPACITANCE_F_CM2 = 112e-12


def receiver_noise_density(
    bandwidth_mhz: ArrayLike,
    detector_area_cm2: ArrayLike = 1.0,
    background_current_ua: ArrayLike = 5100.0,
    temperature_k: ArrayLike = 298.0,
) -> NDArray:
    """The noise of Komine and Nakagawa's (2004) receiver, before the LEDs' own shot noise.

        N₀ = 2q·I_bg·I₂ + 8πkT·C·I₂·B/G + 16π²kT·Γ·C²·I₃·B²/g_m

    The terms are the background light's shot noise, the feedback resistor's thermal noise, and that
    of the FET. I₂ = 0.562, I₃ = 0.0868, G = 10, Γ = 1.5, g_m = 30 mS, and C is 112 pF for each cm².

    Parameters
    ----------
    bandwidth_mhz : B.
    detector_area_cm2 : the area that gives the capacitance C.
    background_current_ua : I_bg, the photocurrent of the background light.
    temperature_k : T.

    Returns
    -------
    N₀ in A²/Hz.

    >>> print(f"{receiver_noise_density(20):.3g}")
    9.46e-22
    """
    energy = _BOLTZMANN_J_K * np.asarray(temperature_k, float)
    with np.errstate(over="ignore"):
        area_by_bandwidth = np.multiply(detector_area_cm2, bandwidth_mhz, dtype=float)
        admittance = _CAPACITANCE_F_CM2 * area_by_bandwidth * 1e6
        background = 2 * CHARGE_C * np.asarray(background_current_ua, float) * 1e-6 * _I2
        resistor = 8 * np.pi * energy * admittance * _I2 / _VOLTAGE_GAIN
        fet = 16 * np.pi**2 * energy * _CHANNEL_NOISE * admittance**2 * _I3 / _TRANSCONDUCTANCE_S
    return np.clip(background + resistor + fet, 1e-300, 1e300)


def noise_variance(
    noise_density_a2_hz: ArrayLike, bandwidth_mhz: ArrayLike, photocurrent_a: ArrayLike = 0.0
) -> Any:
    """The variance of a receiver's noise current: σ² = (N₀ + 2q·I)·B (Kahn and Barry 1997).

    Parameters
    ----------
    noise_density_a2_hz : N₀, the noise that is there without any light.
    bandwidth_mhz : B.
    photocurrent_a : I, whose shot noise adds to it. The LEDs' light gives I = R·P·Σh.

    Returns
    -------
    σ² in A². With it, the transmit SNR is γ = (R·μ·P)²/σ².

    >>> print(f"{noise_variance(1e-21, 20):.3g}")
    2e-14
    """
    density = np.add(noise_density_a2_hz, 2 * CHARGE_C * np.asarray(photocurrent_a, float))
    return np.multiply(density, bandwidth_mhz) * 1e6


def clipping(modulation_index: ArrayLike, led_peak_ratio: ArrayLike = 2.0) -> tuple[Any, Any]:
    """What an LED that gives no less than no light, and no more than its peak, does to a signal.

    The signal x is standard normal, as in DCO-OFDM, and y is x cut to [−1/μ, (p − 1)/μ]. By
    Bussgang's theorem (1952), y is β·x plus an error that is not correlated with x:

        β = Φ((p − 1)/μ) − Φ(−1/μ)        D = Var(y) − β²

    Parameters
    ----------
    modulation_index : μ, the signal's RMS over the mean optical power.
    led_peak_ratio : p, the peak optical power over the mean.

    Returns
    -------
    The amplitude β that the signal keeps, and the power D of the error, which acts as noise.

    >>> np.round(clipping(0.5, 2), 6)
    array([0.9545  , 0.009467])
    """
    # y = x − u + v, where u and v are what is cut off above and below. Their small moments keep
    # their digits, which Var(y) − β² would lose to cancellation.
    above = _excess(np.divide(np.subtract(led_peak_ratio, 1, dtype=float), modulation_index))
    below = _excess(np.divide(1, modulation_index, dtype=float))
    cut, mean, square = above[0] + below[0], above[1] - below[1], above[2] + below[2]
    return 1 - cut, np.maximum(square - mean * mean - cut * cut, 0)


def _excess(limit: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """P(u > 0), E[u] and E[u²], where u is how far a standard normal number exceeds the limit."""
    limit = np.minimum(limit, 40)
    chance = np.vectorize(math.erfc, otypes=[float])(limit / math.sqrt(2)) / 2
    mean = np.exp(-limit * limit / 2) / math.sqrt(2 * math.pi) - limit * chance
    return chance, mean, chance - limit * mean


def received_snr(
    gain: ArrayLike,
    transmit_snr: ArrayLike,
    *,
    interference: ArrayLike = 0.0,
    amplitude: ArrayLike = 1.0,
    distortion: ArrayLike = 0.0,
) -> NDArray:
    """The electrical SNR s at which a user receives the whole superposed signal.

        s = β²·γ·h² / (1 + D·γ·h² + (β² + D)·γ·Σh_other²)

    With one linear LED that is γ·h², as in Yapıcı and Güvenç (arXiv:1902.09065).

    Parameters
    ----------
    gain : h, the channel gain from the LEDs that serve the user.
    transmit_snr : γ = (R·μ·P)²/σ², linear. It may differ between users, by their shot noise.
        More than 1e300 counts as that, so infinity stands for a receiver without noise.
    interference : Σh_other², over the LEDs that send other signals at full power.
    amplitude, distortion : β and D, as `clipping` gives them.

    Returns
    -------
    s, linear. It is 0 just where h is 0, and else between 1e-300 and 1e300.

    >>> received_snr([0.0, 1e-200, 1e-5], 1e12).round(6) > 0
    array([False, False,  True])
    """
    gain, kept = np.asarray(gain, float), np.square(amplitude)
    transmit_snr = np.minimum(transmit_snr, MOST_SNR, dtype=float)
    with np.errstate(over="ignore"):
        # The root of γ goes in before squaring, since h² alone may be too small for a float.
        snr = np.minimum(np.square(gain * np.sqrt(transmit_snr)), MOST_SNR)
        if np.any(interference) or np.any(distortion) or np.any(kept != 1):
            others = np.multiply(transmit_snr, interference) * (kept + distortion)
            snr = kept * snr / (1 + np.multiply(distortion, snr) + others)
    return np.maximum(snr, LEAST_SNR * (gain > 0))
