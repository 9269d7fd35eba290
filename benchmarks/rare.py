"""Rare events, on one core, against the time of 10⁷ plain slots."""

from collections.abc import Iterator
from functools import partial

import vlcnoma
from benchmarks.timing import Row, at_most, fastest

simulate = partial(vlcnoma.evaluate, solvers="simulation", fov_deg=180, workers=1)


def rare() -> Iterator[Row]:
    for scheme, snr_db in (("full_csi", 330), ("two_bit", 330)):
        one = partial(simulate, schemes=scheme, snr_db=snr_db)
        estimate = partial(one, trials=1, rare_events=True)
        weak = estimate().sel(access="noma", user="weak").squeeze()
        own, plain = fastest(estimate, partial(simulate, trials=1e7), repeats=2)
        work = f"a weak outage of {weak.outage.item():.1e}, `{scheme}`"
        half = (weak.outage_high - weak.outage_low).item() / 2 / weak.outage.item()
        yield at_most(f"{work}: half its interval", "", 100 * half, 10, "%")
        measured = f"{own:.2f} s; 10⁷ slots of all schemes {plain:.2f} s"
        yield at_most(f"{work}: its time", measured, own / plain, 2)


PARTS = {"rare": rare}
