"""An example of a pairing."""

import numpy as np


def far_apart(snr, *, gap_db=10.0):
    """Pair the weakest with the strongest, and so on inward, if their SNRs differ by the gap."""
    user = np.arange(snr.shape[1])
    partner = user[::-1]
    differ_enough = np.abs(10 * np.log10(snr / snr[:, partner])) >= gap_db
    return np.where(differ_enough, np.minimum(user, partner), user)
