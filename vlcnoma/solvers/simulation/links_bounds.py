"""The largest value that a slot can have. The intervals of the means rest on it."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Links, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.links.cases import log_peak_snr
from vlcnoma.solvers.links.slot import Quantity

_LEAST_LOG_GAIN = -8000.0
_LEAST_LOG_RATE = -80.0  # Smaller rates are 0 in single precision.


def most_log_gain(scene: Scene, scheme: Scheme, question: Question, roles: int) -> NDArray:
    """A bound on ln g by [design, role]: that of a receiver that faces every LED at once."""

    def log_path(distance_m: NDArray) -> NDArray:
        return -(scene.order + 2) / 2 * np.log1p((distance_m / scene.height_m) ** 2)

    if scene.room is None:
        most = log_path(question.spots[..., 0] if scheme.placed else np.array(scene.distance.low))
    else:
        leds, combine = np.array(scene.room.leds_m), np.maximum if scene.cells else np.logaddexp
        # A user is at least half as far from any LED as the LED that is nearest to the user is.
        spots, nearer = (question.spots, 1) if scheme.placed else (leds, 2)
        most = np.full(spots.shape[:-1], -np.inf)
        for x, y in leds:
            most = combine(most, log_path(np.hypot(spots[..., 0] - x, spots[..., 1] - y) / nearer))
        most = most if scheme.placed else most.max()
        if scene.reflected is not None:
            most = np.logaddexp(most, np.log(float(scene.reflected["gain"].max()) + 1e-300))
    return np.broadcast_to(np.maximum(most, _LEAST_LOG_GAIN), (question.designs(scheme), roles))


def log_bound(links: Links, quantity: Quantity, most_gain: NDArray) -> NDArray:
    """ln of a bound on a mean's values, by [design, case]. `most_gain` is as above."""
    name, access, role = quantity
    peak, messages = log_peak_snr(links), links.messages
    if name == "ber":  # Wrong decisions on other messages can spoil more than half of the bits.
        return np.full((len(most_gain), len(peak)), np.log(0.5 if access == "oma" else 1))
    if name == "snr":
        return peak + 2 * most_gain[:, role, None]
    gain = np.sort(most_gain, axis=-1)[:, role if name == "rate" else -1, None]
    nats = np.logaddexp(0, np.maximum(peak + 2 * gain - messages.log_gap, _LEAST_LOG_RATE))
    return np.log(nats / messages.log_base / (len(links.bits) if access == "oma" else 1))
