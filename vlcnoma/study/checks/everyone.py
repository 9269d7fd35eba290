"""Rules for `served: all`."""

from vlcnoma.model.parameters import MAX_BITS
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.checks.checker import Checker


def schemes(check: Checker) -> None:
    valid = [name for name, scheme in SCHEMES.items() if scheme.ranked]
    for name in check.study.schemes:
        if name not in valid:
            hint = ". To place users, give user_positions_m" * SCHEMES[name].placed
            message = f"{name} picks users for roles, so it cannot be used with served: all"
            check.problems.error(("schemes",), f"{message}; valid: {', '.join(valid)}{hint}")


def bits(check: Checker) -> None:
    """A pairing of the user's own may put everyone in one group."""
    if not (check.counts_errors and check.sound("bits", "users", "user_positions_m", "pairing")):
        return
    in_pairs = set(check.grid["pairing"]) <= BUILT_IN["pairing"].keys() - {"none"}
    group = min(check.most_users, 2) if in_pairs else check.most_users
    if (total := group * check.high("bits")) > MAX_BITS:
        check.fail(
            ["users", "user_positions_m", "bits"],
            f"a group of {group} users sends {total:g} bits; ber and ser allow {MAX_BITS}. "
            "Lower users or bits, or use a pairing such as near_far",
        )
