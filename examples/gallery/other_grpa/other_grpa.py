"""An example of a power rule."""

import numpy as np


def other_grpa(snr):
    """a_k = (h₁/h_k)^k·a_{k−1}, where h is proportional to √s and user 1 is the weakest."""
    k = np.arange(1, snr.shape[1] + 1)
    return np.cumprod(np.sqrt(snr[:, :1] / snr) ** k, axis=1)
