"""Draw the pictures of the gallery's page again."""

from pathlib import Path

import numpy as np
import yaml

import vlcnoma

HERE = Path(__file__).resolve().parent
NOMA = {"select": {"access": "noma"}}
# A search gives only its optimum. These sweep what it chose, to show the whole curve.
SWEEPS = {
    "gain_gap": (
        {"gap_db": range(17), "metrics": "ergodic_rate", "led_power_w": 2},
        {"variable": "ergodic_sum_rate", "x": "gap_db", "xlabel": "Gap (dB)"} | NOMA,
    ),
    "energy": (
        {"led_power_w": np.arange(1, 41) / 10},
        {"variable": "efficiency", "x": "led_power_w", "color": "circuit_w"} | NOMA,
    ),
}

if __name__ == "__main__":
    for study in sorted(HERE.parents[2].glob("examples/gallery/*/*.yaml")):
        keys, figure = {}, yaml.safe_load(study.read_text())["figures"][0]
        if study.stem in SWEEPS:
            sweep, figure = SWEEPS[study.stem]
            keys = sweep | {"optimize": None, "figures": []}
        drawn = vlcnoma.plot(vlcnoma.evaluate(study, **keys), **figure, size=(5.2, 3.5))
        drawn.savefig(HERE / f"{study.stem}.png", dpi=100)
