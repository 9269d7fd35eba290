"""Rules for the optics, the link budget and the messages."""

from vlcnoma.model.constellation import MAX_OMA_BITS
from vlcnoma.model.parameters import MAX_BITS, of_topic
from vlcnoma.study.checks.checker import Checker
from vlcnoma.study.unused import NOISE_MODEL_NEEDS

# Two ways to say one thing, and how they differ.
_RIVALS = {
    ("snr_db", "led_power_w"): "the transmit SNR follows from the power and the noise",
    ("fov_deg", "fov_half_angle_deg"): "fov_deg is the full angle, twice the other",
}


def rivals(check: Checker) -> None:
    for pair, difference in _RIVALS.items():
        if len(check.written(pair)) == 2:
            check.fail([*pair], f"give {pair[0]} or {pair[1]}, not both: {difference}")


def budget(check: Checker) -> None:
    if check.missing("led_power_w"):
        # A bandwidth still turns rates into Mbit/s.
        for name in check.written(set(of_topic("budget")) - {"bandwidth_mhz"}):
            cure = "give led_power_w in place of snr_db, or remove it"
            check.refuse(name, f"is part of a link budget, which snr_db bypasses; {cure}")
    listed = check.grid["noise_model"]
    for model, needs in NOISE_MODEL_NEEDS.items():
        for name in check.written(needs if model not in listed else ()):
            if check.sound("noise_model"):
                cure = f"remove it, or use noise_model: {model}"
                check.refuse(name, f"cannot be used while noise_model is {listed[0]}; {cure}")


def shares_beside_rules(check: Checker) -> None:
    rules = check.grid["power_rule"]
    if "fixed" not in rules:
        for name in check.written(f"{role}_power_share" for role in check.study.served[1:]):
            cause = f"power_rule {' or '.join(rules)} sets the shares in each slot"
            check.refuse(name, f"cannot be used: {cause}; remove it, or use power_rule: fixed")


def bits(check: Checker) -> None:
    names = [f"{role}_bits" for role in check.study.served]
    if "ber" not in check.study.metrics or not check.sound(*names):
        return
    if (total := sum(map(check.high, names))) > MAX_BITS:
        message = f"the roles send {total:g} bits together; ber allows {MAX_BITS}"
        if check.written(names):
            check.fail(names, f"{message}. Lower some ROLE_bits")
        else:
            check.problems.error(("served",), f"{message}. Serve fewer roles")
    elif (symbol := len(names) * max(map(check.high, names))) > MAX_OMA_BITS:
        check.fail(
            sorted(names, key=check.high),
            f"under OMA, one of {len(names)} roles sends {symbol:g} bits in a symbol; ber allows "
            f"{MAX_OMA_BITS}. Lower it, or serve fewer roles",
        )
