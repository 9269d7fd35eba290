"""Match the keys under `parameters` to parameters, and say what an unknown one may have meant."""

import re
from difflib import get_close_matches

from vlcnoma.model.parameters import DEFAULT_ROLES, parameters
from vlcnoma.study.problems import Problems
from vlcnoma.study.scalars import word
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.study import Raw

ROLE_ENDINGS = "_rank", "_bits", "_target_rate", "_power_share", "_distance_m", "_x_m", "_y_m"
# By parameter: what papers and their scripts call it, without underscores.
_ALIASES = {
    "users": "k numusers nusers numberofusers nu",
    "height_m": "h ledheight roomheight ceilingheight",
    "distance_max_m": "radius cellradius dmax maxdistance",
    "distance_min_m": "dmin mindistance",
    "led_half_angle_deg": "semiangle halfangle halfpowerangle halfpowersemiangle phihalf phi12 "
    "theta12 thetahalf ledsemiangle beamangle lambertianorder m",
    "fov_half_angle_deg": "psic psi psifov halffov fovhalf fovsemiangle semifov",
    "fov_deg": "fov fieldofview",
    "detector_area_cm2": "a area pdarea apd adet photodiodearea photodetectorarea receiverarea",
    "concentrator_index": "n index refractiveindex concentrator concentratorgain",
    "filter_gain": "ts opticalfiltergain filtertransmission",
    "snr_db": "snr transmitsnr txsnr gamma",
    "led_power_w": "p pt ptx popt pled power ledpower txpower transmitpower opticalpower "
    "transmittedpower totalpower ptotal",
    "responsivity_a_w": "r rp pdresponsivity responsivity",
    "modulation_index": "mu modulation modulationdepth",
    "bandwidth_mhz": "b bw bandwidth modulationbandwidth",
    "noise_density_a2_hz": "n0 no noise noisepsd psd noisedensity noisespectraldensity "
    "noisepowerspectraldensity",
    "background_current_ua": "ibg ib backgroundcurrent",
    "temperature_k": "t tk temp",
    "wall_reflectivity": "rho reflectivity reflectance reflectioncoefficient wallreflectance",
    "room_length_m": "room roomsize roomdimensions length lx roomx",
    "room_width_m": "width ly roomy",
    "led_columns": "leds numleds nleds ledcount ledgrid",
    "led_positions_m": "ledposition ledlayout ledcoordinates txpos",
    "bounces": "reflections reflectionorder maxbounces",
    "power_rule": "powerallocation allocation",
    "sic_residual": "sicerror imperfectsic",
}
_MEANT = {alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()}
_UNIT = re.compile(r"_(m|cm|mm|m2|mm2|cm2|deg|rad|db|dbm|dbw|w|mw|hz|khz|mhz|ghz|a|ma|ua|k)$")
_MORE = {
    "fov": " It is the full angle; most papers' FOV is fov_half_angle_deg",
    "roomheight": " It is the LEDs' height above the receivers; see also receiver_height_m",
    "lambertianorder": " An order m is the half angle arccos(2^(-1/m)); 1 is 60°",
}


def known(
    raw: Raw, served: tuple[str, ...], place: tuple[str, ...], problems: Problems
) -> tuple[Raw, set[str]]:
    """The entries that name a parameter, under its own spelling; and those that others misspell."""
    names = {word(name): name for name in parameters(served)}
    found, misspelt = {}, set()
    for key, value in raw.items():
        name = names.get(word(key))
        if name and name not in found:
            found[name] = value
            continue
        if name:
            message = "is given twice"
        elif word(key) == word(f"{served[0]}_power_share"):
            message = "cannot be set: the weakest role takes what the others leave"
        elif word(key) in StudyFile.model_fields:
            message = "is not a parameter; put it at the top level, without indentation"
        else:
            meant, message = _guess(word(key)[:100], names, served)
            misspelt.add(meant)
        problems.error((*place, key), message)
    return found, misspelt - {"", *found}


def _guess(key: str, names: dict[str, str], served: tuple[str, ...]) -> tuple[str, str]:
    """The parameter that an unknown key may mean, if any, and the message."""
    stem = _UNIT.sub("", key)
    alias = next((a for a in (key.replace("_", ""), stem.replace("_", "")) if a in _MEANT), "")
    same = [name for name in names if _UNIT.sub("", name) == stem]
    begun = [name for name in names if key and name.startswith(key)]
    ended = [name for name in names if name.endswith((f"_{key}", f"_{key}_m"))]
    close = get_close_matches(key, [*names, *StudyFile.model_fields], n=1, cutoff=0.5)
    role = next((key.removesuffix(end) for end in ROLE_ENDINGS if key.endswith(end)), "")
    if role and not alias and role not in map(word, served):
        alike = get_close_matches(key, names, n=1, cutoff=0.85)
        if role in DEFAULT_ROLES or not alike:
            roles = ", ".join(served)
            return "", f"unknown key; {role} is not among the roles ({roles}); list it in served"
    candidates = [_MEANT[alias]] if alias else same or begun or ended or close
    if not candidates:
        return "", f"unknown key; valid: {', '.join(names.values())}"
    meant = names.get(candidates[0], candidates[0])
    more = _MORE.get(alias, "")
    if not more and stem != key and (alias or same) and not meant.endswith(key[len(stem) :]):
        more = f" Another unit is typed after the value, as in {_example(key[len(stem) + 1 :])}"
    return meant, f"unknown key; did you mean {meant}?{more}"


def _example(unit: str) -> str:
    spelt = "dB", "dBm", "dBW", "W", "mW", "Hz", "kHz", "MHz", "GHz", "A", "mA", "uA", "K"
    return f"20 {next((each for each in spelt if each.lower() == unit), unit)}"
