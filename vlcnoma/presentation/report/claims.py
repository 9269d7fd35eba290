"""The paper's stated results, each recomputed from the dataset of a shipped study."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import xarray as xr

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.model.parameters import DEFAULT_ROLES, parameters
from vlcnoma.presentation.labels import selection_label

FOVS = [100, 180]
HIGH_SNR = 260
SLIGHT = 0.1  # bit/s/Hz
Outcome = tuple[str, bool]


class Claim(NamedTuple):
    says: str
    rule: str
    study: str
    judge: Callable[[xr.Dataset], Outcome]


def _rate(dataset: xr.Dataset, name: str = "sum_rate", **at: object) -> xr.DataArray:
    return dataset[name].sel({"solver": "analytic", "access": "noma", "fov_deg": FOVS} | at)


def _pair(values: xr.DataArray, form: str = ".2f") -> str:
    return " / ".join(f"{value + 0.0:{form}}" for value in values.round(2).values)


def _gap(dataset: xr.Dataset, better: str, worse: str, deviation: float = 25) -> xr.DataArray:
    rate = _rate(dataset, snr_db=HIGH_SNR, deviation_deg=deviation)
    return rate.sel(scheme=better) - rate.sel(scheme=worse)


def _loss(better: str, worse: str, holds: Callable[[xr.DataArray], object]) -> Callable:
    def judge(dataset: xr.Dataset) -> Outcome:
        gap = _gap(dataset, better, worse)
        return _pair(gap), bool(holds(gap))

    return judge


def _trend(dataset: xr.Dataset) -> Outcome:
    rate = _rate(dataset, scheme="full_csi", deviation_deg=[0, 45])
    (a, b), (c, d) = rate.transpose("fov_deg", ...).values
    return f"{a:.2f} → {b:.2f} / {c:.2f} → {d:.2f}", bool(b > a and d < c)


def _noise(dataset: xr.Dataset) -> Outcome:
    rate = _rate(dataset, solver="simulation", snr_db=HIGH_SNR)
    clean = rate.sel(distance_noise_m=0, angle_noise_deg=0)
    cost = clean - rate.sel(distance_noise_m=0.05, angle_noise_deg=2.5)
    full, mean = cost.sel(scheme="full_csi"), cost.sel(scheme="mean_angle")
    return f"{_pair(full)} and {_pair(mean)}", bool((full < 0.5).all() and (mean < SLIGHT).all())


def _worst(excess: xr.DataArray, *dims: str) -> Outcome:
    """The largest excess for each FOV, and where the largest of all is."""
    largest = excess.max([dim for dim in excess.dims if dim != "fov_deg"]).clip(min=0)
    if (largest < SLIGHT).all():
        return _pair(largest), True
    at = excess.isel(excess.argmax(...))
    where = selection_label(at.to_dataset(name="excess"), {dim: at[dim].item() for dim in dims})
    return f"{_pair(largest)} (most at {where})", False


def _oma(dataset: xr.Dataset) -> Outcome:
    return _worst(_rate(dataset, access="oma") - _rate(dataset), "scheme", "snr_db")


def _unmoved(dataset: xr.Dataset) -> Outcome:
    rate = _rate(dataset, scheme="two_bit")
    return _worst(abs(rate.sel(deviation_deg=25) - rate.sel(deviation_deg=0)), "snr_db")


def _thresholds(name: str) -> Callable:
    def judge(dataset: xr.Dataset) -> Outcome:
        rate = _rate(dataset, name, distance_threshold=[0.1, 0.9], angle_threshold=[0.1, 0.9])
        paper = rate.sel(distance_threshold=0.1, angle_threshold=0.1, drop=True)
        return _worst(rate - paper, "distance_threshold", "angle_threshold", "snr_db")

    return judge


def _suffers(dataset: xr.Dataset) -> Outcome:
    still, moving = (_gap(dataset, "full_csi", "distance", deviation) for deviation in (0, 25))
    text = " / ".join(
        f"{a:.2f} → {b:.2f}" for a, b in zip(still.values, moving.values, strict=True)
    )
    return text, bool((moving - still).max() > 1)


_AHEAD = f"never ahead by {SLIGHT}, at any SNR"
# fmt: off
CLAIMS = (
    Claim("Mean-angle feedback loses about 1 bit/s/Hz to full CSI",
          "both losses round to 1", "individual_snr",
          _loss("full_csi", "mean_angle", lambda gap: (gap.round() == 1).all())),
    Claim("Distance feedback loses up to 8 bit/s/Hz to full CSI",
          "the larger loss rounds to 8", "individual_snr",
          _loss("full_csi", "distance", lambda gap: gap.max().round() == 8)),
    Claim("Two bits lose under 0.3 bit/s/Hz by using the mean angle",
          "both losses are below 0.3", "group_snr",
          _loss("two_bit", "two_bit_mean", lambda gap: gap.max() < 0.3)),
    Claim("One bit loses up to 4 bit/s/Hz to two bits",
          "the larger loss rounds to 4", "group_snr",
          _loss("two_bit", "one_bit", lambda gap: gap.max().round() == 4)),
    Claim("At 200 dB, full CSI gains with Δφ at FOV 100° and loses at 180°",
          "from Δφ 0° to 45°", "individual_deviation", _trend),
    Claim("Noisy reports cost full CSI little, and the mean angle nothing",
          f"below 0.5 and {SLIGHT}, simulated", "noisy_feedback", _noise),
    Claim("NOMA beats OMA with equal time shares, in the ranked schemes",
          f"OMA is {_AHEAD}", "individual_snr", _oma),
    Claim("NOMA beats OMA with equal time shares, in the group schemes",
          f"OMA is {_AHEAD}", "group_snr", _oma),
    Claim("Two-bit feedback is unmoved by Δφ",
          f"0° and 25° differ by under {SLIGHT}, at every SNR", "group_snr", _unmoved),
    Claim("Thresholds (0.1, 0.1) are the best of {0.1, 0.9}², in sum rate",
          f"another pair is {_AHEAD}", "group_thresholds", _thresholds("sum_rate")),
    Claim("The same in throughput, which the paper does not compute",
          f"another pair is {_AHEAD}", "group_thresholds", _thresholds("throughput")),
    Claim("Distance feedback suffers as Δφ grows",
          "its loss grows by over 1 from Δφ 0° to 25°", "individual_snr", _suffers),
)
# fmt: on
_SWEPT = {"fov_deg", "deviation_deg", "snr_db"}
_ALSO_SWEPT = {
    "noisy_feedback": {"distance_noise_m", "angle_noise_deg"},
    "group_thresholds": {"distance_threshold", "angle_threshold"},
}


def judge_claims(datasets: Mapping[str, xr.Dataset]) -> Iterator[tuple[Claim, str, bool]]:
    """Each claim whose study is here, and still at the paper's settings, with its outcome."""
    for claim in CLAIMS:
        if claim.study not in datasets:
            continue
        study = stored_study(datasets[claim.study])
        may_vary = (_SWEPT | _ALSO_SWEPT.get(claim.study, set())) & set(study.swept)
        paper = {name: parameter.default for name, parameter in parameters().items()}
        changed = {k for k, v in study.parameters.items() if v is not None and v != paper.get(k)}
        plain = not (study.optimize or study.cases or study.by_scheme)
        if changed <= may_vary and study.roles == DEFAULT_ROLES and plain:
            try:
                yield claim, *claim.judge(datasets[claim.study])
            except KeyError:  # The grid lacks a point that the claim is about.
                continue
