"""Where `rare_events` can estimate a small outage."""

from vlcnoma.model.scene import Scene

RARE_SCHEMES = ("full_csi", "two_bit", "placed")
SMALL_OUTAGE = 1e-2  # Larger ones are left to plain trials.


def rare_events_apply(scheme: str, scene: Scene, power_rule: str) -> bool:
    """A role must fail just when its user's own report shows too little light, from one LED."""
    one_led = not scene.room or (len(scene.room.leds_m) == 1 and not scene.lighting)
    true_reports = scheme == "placed" or not scene.noisy
    simple = one_led and true_reports and not scene.plain_gains
    return scheme in RARE_SCHEMES and simple and power_rule == "fixed"
