"""Test the simulation against the analytic values at every point of a dataset.

The *evidence* against a point is such that a correct one reaches it with a chance below
exp(−evidence). A point disagrees when that is below FALSE_ALARM over twice the comparisons.

Most simulated results are means of n independent values between 0 and a known maximum, and then
Hoeffding's n·KL is the evidence, at any count, 0 included. Other results go by their interval.
Either way, the analytic value is first moved toward the simulated one by its own uncertainty.

A point that passes is an agreement only if it could have failed: an analytic value with a gross
error, to either side, must not pass too, and the two solvers must not have run the same code.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.model.grid import tiles
from vlcnoma.model.results.declared import DISTRIBUTIONS, RESULTS
from vlcnoma.study.study import Study

FALSE_ALARM = 1e-6  # The chance that a correct study fails.
FEW = 100  # Scheduled trials below which a point says little.
CUBATURE_ERRORS = 6  # Standard errors of the cubature that are forgiven.
GROSS_DB = 3.0  # A gross error of a result in decibels.
GROSS_SHARE = 0.1  # That of a bounded result, as a share of its range.
_INTERVAL_EVIDENCE = math.log(2 / 0.05)  # At the end of a 95% interval.
_ROUNDING = 1e-4  # An error of the cubature below this share of the value is only rounding.
_LIGHT = "illuminance_lx", "received_power_dbm"
_SHOWN = 20
Block = dict[str, slice]


class Comparison(TypedDict):
    """The outcome of the check. `largest` and `limit` are evidence, in standard deviations."""

    comparisons: int  # All of them, which is the sum of the next four.
    agreements: int  # They passed, and could have failed.
    disagreements: int
    inconclusive: int  # They passed, but a grossly wrong value would have passed too.
    same_code: int  # They passed, but nothing is random there, so both solvers ran the same code.
    points: list[str]  # The first few disagreements, in words.
    far_apart: int  # Of those that passed, the ones whose two values differ grossly.
    far_apart_points: list[str]
    largest: float
    limit: float
    sparse: int  # Points that can be scheduled, but rarely were.
    sparse_points: list[str]
    trials_needed: float  # So that no point would be sparse.


class _BoundedMean(NamedTuple):
    """The number of values behind a simulated mean, and their maximum."""

    size: xr.DataArray | int
    most: xr.DataArray | int


def _blocks(array: xr.DataArray) -> Iterator[Block]:
    return tiles({str(dim): range(size) for dim, size in array.sizes.items()}, 10**6)


def _cut(array: Any, block: Block, like: xr.Variable) -> NDArray:
    if not isinstance(array, xr.DataArray):
        return np.broadcast_to(array, like.shape)
    part = array.variable.isel(block, missing_dims="ignore")
    return part.set_dims(dict(like.sizes)).to_numpy()


def _where(array: xr.DataArray, block: Block, index: Any) -> str:
    at = zip(array.dims, index, strict=True)
    return ", ".join(f"{dim}={array[dim].values[block[str(dim)]][i]}" for dim, i in at)


def _bounded_evidence(exact: NDArray, found: NDArray, trials: NDArray) -> NDArray:
    """n·KL(found ‖ exact), for means of values between 0 and 1."""
    q, p = np.clip(found, 0, 1), np.clip(exact, 1e-300, 1 - 1e-16)
    hits = q * (np.log(np.maximum(q, 1e-300)) - np.log(p))
    misses = (1 - q) * (np.log1p(-np.minimum(q, 1 - 1e-16)) - np.log1p(-p))
    return trials * np.maximum(hits + misses, 0)


def _interval_evidence(exact: NDArray, found: NDArray, side: NDArray) -> NDArray:
    """The evidence grows with the square of the distance, in units of the interval's own side."""
    evidence = _INTERVAL_EVIDENCE * ((exact - found) / side) ** 2
    # An interval that ends at the result's own limit, such as −inf dB, says nothing on that side.
    unknown = np.isnan(exact) | np.isnan(found)
    return np.where(unknown, np.nan, np.where(np.isnan(evidence), 0, evidence))


def _widened(side: NDArray, found: NDArray, trials: int) -> NDArray:
    """The side of an interval that rests on the normal approximation, as for a user's metric.

    That is too short where a few slots make the mean, and 0 where all slots gave one value.
    """
    from_few_slots = side * np.fmin(side / np.abs(found), 1)
    return (
        side + from_few_slots + _INTERVAL_EVIDENCE * np.maximum(np.abs(found), side == 0) / trials
    )


def _parameter(dataset: xr.Dataset, name: str, unset: Any = np.nan) -> xr.DataArray:
    """A parameter's values, whether it is fixed, swept, optimised, or differs by case or scheme."""
    for key in (f"best_{name}", name):
        if key in dataset.variables:
            values = xr.DataArray(dataset[key].variable)
            return values.fillna(unset) if values.dtype.kind == "f" else values
    return xr.DataArray(unset)


def _bounded_mean(dataset: xr.Dataset, study: Study, name: str) -> _BoundedMean | None:
    """None for a variable that goes by its interval."""
    if name in DISTRIBUTIONS:
        return _BoundedMean(dataset[f"{name}_trials"], 1)
    if not (check := name in RESULTS and RESULTS[name].check):
        return None
    size = dataset.get("scheduled_trials", study.trials) if check.over != "all" else study.trials
    if check.most == "one":
        return _BoundedMean(size, 1)
    if study.served:
        rates = [_parameter(dataset, f"{role}_target_rate") for role in study.served]
        return _BoundedMean(size, sum(rates))
    largest = dataset.sizes["user"]
    users = largest if "user_positions_m" in dataset else _parameter(dataset, "users", largest)
    return _BoundedMean(size, users * _parameter(dataset, "target_rate"))


def _placed(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """Where the users stand at given positions."""
    if study.served:
        return _parameter(dataset, "scheme", "") == "placed"
    return _parameter(dataset, "user_positions_m", "") != ""


def _nothing_random(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    """Where the users stand at given positions, and each has only one orientation that matters."""

    def value(name: str, unset: Any = np.nan) -> xr.DataArray:
        return _parameter(dataset, name, unset)

    placed = _placed(dataset, study)
    if not study.served:
        placed = placed & (value("pairing", "") != "random")
        placed = placed & (value("distance_noise_m", 0) == 0) & (value("angle_noise_deg", 0) == 0)
    posture, tilt = value("posture", "custom"), value("tilt_deg")
    lowest = value("mean_angle_min_deg")
    one_mean = (lowest == value("mean_angle_max_deg")) & (value("mean_angle_law", "") != "measured")
    steady = (value("deviation_deg", 0) == 0) & (value("deviation_law", "") != "measured")
    one_tilt = (posture == "custom") & steady & (one_mean | tilt.notnull())
    flat = (posture == "flat") | (one_tilt & ((tilt == 0) | (tilt.isnull() & (lowest == 90))))
    any_heading = flat & (value("body_radius_m", 0) == 0) & (value("ring_detectors", 0) == 0)
    any_heading = any_heading & (value("speed_m_s", 0) * value("feedback_delay_ms", 0) == 0)
    in_plane = one_tilt & value("room_length_m").isnull() & (value("heading_spread_deg", 0) == 0)
    one_heading = (flat | one_tilt) & value("fixed_heading_deg").notnull()
    return placed & (any_heading | in_plane | one_heading)


class _Pair:
    """The two solvers' values of one variable, in one block of the dataset."""

    def __init__(self, dataset: xr.Dataset, study: Study, name: str, block: Block) -> None:
        self._dataset, self._name, self._block, self._trials = dataset, name, block, study.trials
        both = [dataset[name].sel(solver=each, drop=True) for each in ("analytic", "simulation")]
        self._like = both[0].variable.isel(block)
        self.exact, self.found = map(self.cut, both)
        self.error = np.nan_to_num(self.cut(dataset.get(f"{name}_error", 0.0)))
        self._ends = [self.cut(dataset[f"{name}_{end}"]) for end in ("low", "high")]
        self._rare = self.cut(dataset.get(f"{name}_is_rare", False)).astype(bool)
        bounded = _bounded_mean(dataset, study, name)
        self._bounded = tuple(map(self.cut, bounded)) if bounded else None
        # The light and a user's metric have no known bound, and under a user's channel nothing has.
        kinds = {function["kind"] for function in study.functions.values()}
        self._unbounded = name not in RESULTS or name in _LIGHT or "channel" in kinds
        # The solvers' own accuracy, which is best where all angles are uniform.
        usual = {"posture": "custom", "mean_angle_law": "uniform", "deviation_law": "uniform"}
        uniform = all((_parameter(dataset, *each) == each[1]).all() for each in usual.items())
        self._slack = 1e-6 if uniform and not study.samples else 1e-5

    def cut(self, array: Any) -> NDArray:
        return _cut(array, self._block, self._like)

    def evidence(self, exact: NDArray) -> NDArray:
        """Against these analytic values; NaN where there is nothing to compare."""
        found, (low, high) = self.found, self._ends

        def moved(accuracy: NDArray) -> NDArray:
            reach = np.nan_to_num(accuracy, posinf=0) + CUBATURE_ERRORS * self.error
            return exact + np.nan_to_num(np.clip(found - exact, -reach, reach))

        side = np.where(exact > found, high - found, found - low)
        if self._bounded is None:
            built_in = self._name in RESULTS  # A user's metric may be of any size.
            accuracy = 10 * self._slack * np.maximum(np.abs(exact), built_in)
            side = side if built_in else _widened(side, found, self._trials)
            # The cubature may meet no light at all where only a few simulated slots had any.
            missed = np.isneginf(exact) & (side > 3 * GROSS_DB)
            missed |= self._unbounded and self._may_lie_in_rare_slots(exact)
            return np.where(missed, 0, _interval_evidence(moved(accuracy), found, side))
        size, most = self._bounded
        share = moved(self._slack * most) / most
        evidence = _bounded_evidence(share, found / most, size)
        evidence = np.where((share < -_ROUNDING) | (share > 1 + _ROUNDING), np.inf, evidence)
        if self._rare.any():  # There, only the exact value's last digits are forgiven.
            by_interval = _interval_evidence(moved(1e-3 * exact + 1e-14), found, side)
            evidence = np.where(self._rare, by_interval, evidence)
        return evidence

    def _may_lie_in_rare_slots(self, exact: NDArray) -> NDArray:
        """Where a mean rests on a few slots, or on none, rarer slots may make it any larger."""
        found, (low, high) = self.found, self._ends
        if self._name == "fairness":  # Any one user's rate can move it to either side.
            block = self._dataset.isel(self._block).sel(solver="simulation")
            few = block["ergodic_rate_high"] - block["ergodic_rate_low"] >= block["ergodic_rate"]
            return few.any("user").transpose(*self._like.dims).to_numpy()
        if self._name in RESULTS and RESULTS[self._name].units.startswith("dB"):
            return (exact > found) & ~(found - low < GROSS_DB)
        return (np.abs(exact) > np.abs(found)) & (high - low >= np.abs(found))

    def one_is_missing(self) -> NDArray | bool:
        """Where a solver gives NaN for a result that must exist, as the other's value shows."""
        # Fairness, a distribution and a user's metric can rest on slots that only one solver met.
        if self._name not in RESULTS or self._name == "fairness":
            return False
        designed = np.isfinite(self.cut(_exact_schedule(self._dataset)))
        if self._name == "throughput":  # It is never NaN where a design exists.
            return designed & (np.isnan(self.exact) | np.isnan(self.found))
        often = self.cut(self._dataset["scheduled_trials"]) >= FEW
        return designed & often & (np.isnan(self.exact) != np.isnan(self.found))

    def gross_error(self) -> NDArray:
        """3 dB, a tenth of a bounded result's range, or else half the value."""
        units = self._dataset[self._name].attrs.get("units", "")
        if self._bounded is not None:
            return GROSS_SHARE * self._bounded[1]
        if units in ("dB", "dBm"):
            return np.full(self.found.shape, GROSS_DB)
        least = GROSS_SHARE * (self._name in RESULTS)  # In bit/s/Hz or lux.
        return np.maximum(np.maximum(np.abs(self.found), np.abs(self.exact)) / 2, least)

    def could_fail(self, limit: float) -> NDArray:
        """Whether a gross error would have been caught, to each side that the result can go."""
        gross = self.gross_error()
        below, above = self.found - gross, self.found + gross
        caught = [self.evidence(wrong) > limit for wrong in (below, above)]
        if self._bounded is not None:
            return (caught[0] | (below <= 0)) & (caught[1] | (above >= self._bounded[1]))
        never_negative = self._name in RESULTS and not RESULTS[self._name].units.startswith("dB")
        return (caught[0] | (never_negative & (below <= 0))) & caught[1]

    def far_apart(self) -> NDArray:
        """A proportion of a few slots is left to the list of sparse points."""
        apart = np.abs(self.exact - self.found) > self.gross_error()
        return apart if self._bounded is None else apart & (self._bounded[0] >= FEW)

    def describe(self, marked: NDArray, most: int) -> list[str]:
        array = self._dataset[self._name].isel(solver=0, drop=True)
        return [
            f"{self._name} at {_where(array, self._block, index)}: "
            f"analytic {self.exact[index]:.6g}, simulated {self.found[index]:.6g}"
            for index in map(tuple, np.argwhere(marked)[:most])
        ]


def compare(dataset: xr.Dataset) -> Comparison:
    outcome = Comparison(
        comparisons=0,
        agreements=0,
        disagreements=0,
        inconclusive=0,
        same_code=0,
        points=[],
        far_apart=0,
        far_apart_points=[],
        largest=0.0,
        limit=0.0,
        sparse=0,
        sparse_points=[],
        trials_needed=0.0,
    )
    if dataset.sizes.get("solver", 0) < 2:
        return outcome
    study = stored_study(dataset)
    names = [
        str(name)
        for name, array in dataset.data_vars.items()
        if "solver" in array.dims and f"{name}_low" in dataset
    ]
    limit = math.log(sum(dataset[name].size for name in names) / FALSE_ALARM)
    fixed = _nothing_random(dataset, study)
    for name in names:
        array = dataset[name].isel(solver=0, drop=True)
        # A distribution of all users has no scheme, and its users are always random.
        same_code = fixed if set(fixed.dims) <= set(array.dims) else False
        if name == "illuminance_lx":  # It does not depend on how the receiver is held.
            same_code = _placed(dataset, study)
        for block in _blocks(array):
            with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
                pair = _Pair(dataset, study, name, block)
                evidence = np.where(pair.one_is_missing(), np.inf, pair.evidence(pair.exact))
                shared = pair.cut(same_code)
                if (
                    study.functions
                ):  # One may draw random numbers, which gives the cubature an error.
                    shared = shared & ~(pair.error > _ROUNDING * np.abs(pair.exact))
                _count(outcome, pair, evidence, shared, limit)
    outcome["limit"] = math.sqrt(2 * limit)
    sparse = _sparse(dataset, study.trials)
    outcome["sparse"], outcome["sparse_points"], outcome["trials_needed"] = sparse
    return outcome


def _count(
    outcome: Comparison, pair: _Pair, evidence: NDArray, same_code: NDArray, limit: float
) -> None:
    """Add one block's comparisons to the outcome."""
    wrong, passed = evidence > limit, evidence <= limit
    far = passed & pair.far_apart()
    tested = pair.could_fail(limit) & ~far
    outcome["comparisons"] += int((wrong | passed).sum())
    outcome["disagreements"] += int(wrong.sum())
    outcome["same_code"] += int((passed & same_code).sum())
    outcome["agreements"] += int((passed & ~same_code & tested).sum())
    outcome["inconclusive"] += int((passed & ~same_code & ~tested).sum())
    outcome["far_apart"] += int(far.sum())
    outcome["points"] += pair.describe(wrong, _SHOWN - len(outcome["points"]))
    outcome["far_apart_points"] += pair.describe(far, _SHOWN - len(outcome["far_apart_points"]))
    largest = math.sqrt(2 * min(np.nanmax(evidence, initial=0), 1e12))
    outcome["largest"] = max(outcome["largest"], largest)


def _exact_schedule(dataset: xr.Dataset) -> xr.DataArray:
    return dataset["schedule_probability"].sel(solver="analytic", drop=True)


def _sparse(dataset: xr.Dataset, trials: int) -> tuple[int, list[str], float]:
    """The points that can be scheduled but rarely were, and the trials that would do for them."""
    count, most, points = 0, 0.0, list[str]()
    scheduled = dataset["scheduled_trials"]
    for block in _blocks(scheduled):
        like = scheduled.variable.isel(block)
        seen, chance = like.to_numpy(), _cut(_exact_schedule(dataset), block, like)
        chance = np.where(np.isnan(chance), seen / trials, chance)
        few = (seen < FEW) & (chance > 0)
        # Half as many again as would give FEW on average, so that nearly every run gets there.
        needed = np.ceil(1.5 * FEW / np.maximum(chance, 1e-300))
        count, most = count + int(few.sum()), needed[few].max(initial=most)
        for index in map(tuple, np.argwhere(few)[: _SHOWN - len(points)]):
            points.append(
                f"{_where(scheduled, block, index)}: {seen[index]} scheduled trials; "
                f"{needed[index]:.2g} trials would do"
            )
    return count, points, float(most)
