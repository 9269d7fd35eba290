"""What `vlcnoma check` says of a study's physics."""

from vlcnoma.model.budget import LOG_PER_DB, log_snr_and_shot
from vlcnoma.model.parameters import of_topic
from vlcnoma.study.extent import Extent
from vlcnoma.study.study import Study

BUDGET = *of_topic("budget"), "snr_db", "detector_area_cm2"  # All that the transmit SNR reads.


def budget_line(study: Study) -> str | None:
    """A sentence with the transmit SNR that the link budget comes to; None if `snr_db` is used.

    That SNR is monotone in each parameter, so its range is found at the corners of the grid.
    """
    extent = Extent(study)
    if not extent.is_set("led_power_w"):
        return None
    snr_db = log_snr_and_shot(extent.corners(BUDGET))[0] / LOG_PER_DB
    reach = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (snr_db.min(), snr_db.max())))
    shot = ", before the shot noise of the LEDs' own light"
    ending = shot if "receiver" in study.grid["noise_model"] else ""
    return f"The link budget comes to a transmit SNR of {reach} dB{ending}."


def describe(study: Study) -> list[str]:
    """The set-up as it was understood, in plain sentences."""
    return [line for line in [budget_line(study)] if line]
