"""Which parameters can move the goal of a search. The search spends no time on the others."""

from collections.abc import Iterator

from vlcnoma.model.grid import Point, points
from vlcnoma.model.parameters import parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.study import Study

_RULE_THAT_READS = {
    each.name: name for name, rule in BUILT_IN["power_rule"].items() for each in rule.parameters
}
# These rules read only the ratios of SNRs, in which a margin cancels.
_BY_RATIOS = "gain_ratio", "gain_difference", "geometric", "fractional"
_SHARING = "_power_share", "_time_share", *_RULE_THAT_READS, "sic_residual"
AT_TARGET_RATES = "outage", "sum_rate", "throughput", "coverage_probability"
_BEFORE_SHARING = "schedule_probability", "mean_snr_db", "received_power_dbm", "illuminance_lx"


def is_read(name: str, served: tuple[str, ...], scheme: str, access: str, rules: Point) -> bool:
    """Whether a scheme and an access read one of our parameters, under these rules."""
    if parameters(served)[name].stage == "design" and served:
        return name in SCHEMES[scheme].design(served)
    if name.endswith("_time_share"):
        return access == "oma" and rules["time_rule"] == "fixed"
    if name.endswith("_power_share"):
        return access == "noma" and rules["power_rule"] == "fixed"
    if name in _RULE_THAT_READS:
        return access == "noma" and rules["power_rule"] == _RULE_THAT_READS[name]
    return access == "noma" or name != "sic_residual"


def futile_searches(study: Study) -> Iterator[str]:
    """A warning for each access whose goal no parameter in `over` moves, under any scheme."""
    if not study.optimize:
        return
    goal, accesses = study.optimize["maximize"], study.optimize["access"]
    for access in [accesses] if isinstance(accesses, str) else accesses:
        if not any(_moves(study, name, access) for name in study.over):
            usual = [
                name
                for name, parameter in study.table.items()
                if name.endswith((*_SHARING[:-1], "_rank", "_threshold", "rate_margin_db"))
                or name not in parameters(study.roles)
                if parameter.numeric and _moves(study, name, access)
                if not (study.served and name == f"{study.served[0]}_power_share")
            ]
            shares = [name for name in usual if name.endswith("_share")]
            cure = " or ".join((shares or usual or ["led_half_angle_deg"])[:3])
            yield (
                f"nothing here changes the {goal} of {access.upper()}, so its design is not "
                f"optimised; {cure} would"
            )


def _moves(study: Study, name: str, access: str) -> bool:
    goal = study.optimize["maximize"] if study.optimize else ""
    for function in study.functions.values():
        if name in {*function["parameters"], *function["reads"]}:
            unused = "time_rule" if access == "noma" else "power_rule"
            is_other_metric = (
                function["kind"] == "metric" and study.function("metric", goal) is not function
            )
            if function["kind"] != unused and not is_other_metric:
                return True
    if name not in parameters(study.roles):
        return False
    return any(
        is_read(name, study.roles, scheme, access, rules)
        and _reaches(study, name, goal, rules["power_rule" if access == "noma" else "time_rule"])
        for scheme in study.schemes
        for rules in points(study.grid, ("power_rule", "time_rule"))
    )


def _reaches(study: Study, name: str, goal: str, rule: str) -> bool:
    """Whether a parameter that is read comes before the goal, where `rule` sets the shares."""
    if goal == "schedule_probability":
        return study.table[name].stage != "decoding" or bool(study.functions)
    if goal in _BEFORE_SHARING:
        return not name.endswith((*_SHARING, "target_rate", "rate_margin_db"))
    if goal not in RESULTS or rule not in ("fixed", *_BY_RATIOS, "max_min"):
        return True
    if name.endswith("target_rate"):
        return goal in AT_TARGET_RATES
    if name == "rate_margin_db":
        return RESULTS[goal].metric == "ergodic_rate" or rule == "max_min"
    return True
