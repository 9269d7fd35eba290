"""An example of a random channel."""


def bystanders(gain, *, rng, reported, blockage=0.1, error_db=0.0):
    """Someone cuts each link with the probability `blockage`, and each estimate has an error.

    `rng` starts alike for the true and the reported gains, so a blocked user knows that it is.
    """
    clear = rng.random(gain.shape[:2]) >= blockage
    gain = gain * clear[:, :, None]
    return gain * 10 ** (rng.normal(0, error_db, gain.shape) / 10) if reported else gain
