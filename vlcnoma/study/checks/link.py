"""Rules for the optics, the link budget and the messages."""

from vlcnoma.model.constellation import MAX_OMA_BITS
from vlcnoma.model.parameters import MAX_BITS, of_topic
from vlcnoma.study.checks.checker import Checker
from vlcnoma.study.rivals import rival_pairs
from vlcnoma.study.unused import READ_BY_NOISE_MODELS


def rivals(check: Checker) -> None:
    for pair, difference in rival_pairs(check.study.roles).items():
        if len(check.written(pair)) == 2:
            check.refuse(pair[1], f"give {pair[0]} or {pair[1]}, not both: {difference}")


def budget(check: Checker) -> None:
    if not check.missing("led_power_w"):
        return
    snr = "received_snr_db" if check.is_set("received_snr_db") else "snr_db"
    # A bandwidth still turns rates into Mbit/s.
    allowed = {"bandwidth_mhz", *["led_model"] * check.is_default("led_model")}
    for name in check.written(set(of_topic("budget")) - allowed - check.study.asked_by_functions):
        cure = f"give led_power_w in place of {snr}, or remove it"
        check.refuse(name, f"is part of a link budget, which {snr} bypasses; {cure}")


def noise(check: Checker) -> None:
    listed = check.grid["noise_model"]
    if not check.sound("noise_model"):
        return
    if check.written(["noise_variance_a2"]) and listed != ["density"]:
        cause = "which already is all the noise"
        check.refuse("noise_model", f"cannot be used with noise_variance_a2, {cause}; remove one")
        return
    for name in check.written(READ_BY_NOISE_MODELS.keys() - check.study.asked_by_functions):
        if not {*listed} & {*(models := READ_BY_NOISE_MODELS[name])}:
            cure = f"remove it, or use noise_model: {' or '.join(models)}"
            check.refuse(name, f"cannot be used while noise_model is {listed[0]}; {cure}")


def shares_beside_rules(check: Checker) -> None:
    for kind in ("power", "time"):
        if "fixed" not in check.grid[rule := f"{kind}_rule"]:
            for name in check.written(f"{role}_{kind}_share" for role in check.study.served):
                cause = (
                    f"{rule} {' or '.join(check.study.labels(rule))} sets the shares in each slot"
                )
                check.refuse(name, f"cannot be used: {cause}; remove it, or use {rule}: fixed")


def equal_time(check: Checker) -> None:
    roles = check.study.served
    if not check.counts_errors or len(roles) == 1:
        return
    unequal = [
        name
        for name in check.written(f"{role}_time_share" for role in roles)
        if any(abs(share * len(roles) - 1) > 1e-9 for share in check.ends(name))
    ]
    for name in [*unequal, *["time_rule"] * (not check.is_default("time_rule"))]:
        cure = "remove it, or ask for ber and ser in another study"
        check.refuse(name, f"OMA's bit and symbol errors are defined for equal time only; {cure}")


def bits(check: Checker) -> None:
    names = check.bits
    if not check.counts_errors or not check.sound(*names):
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
