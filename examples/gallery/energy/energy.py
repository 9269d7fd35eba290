"""An example of a metric that is the goal of a search."""

from vlcnoma import metric


@metric(label="Energy efficiency", units="Mbit/J")
def efficiency(slots, *, bandwidth_mhz, led_power_w, circuit_w=0.5):
    """The sum rate over the power that the LED and its circuits take."""
    return bandwidth_mhz * slots.rate.sum(axis=1) / (led_power_w + circuit_w)
