"""The model for uniform laws in 30-digit arithmetic, sharing no code with the package.

It finds its kinks by scanning for changes of branch, not by formula.
"""

import mpmath as mp

mp.mp.dps = 30


class Oracle:
    def __init__(
        self, snr_db, fov_deg=100, deviation_deg=25, led_half_angle_deg=60, users=20, **more
    ):
        self.users, self.half, self.spread = (
            users,
            mp.radians(fov_deg) / 2,
            mp.radians(deviation_deg),
        )
        self.low = mp.radians(more.get("mean_angle_min_deg", deviation_deg))
        self.high = mp.radians(more.get("mean_angle_max_deg", 180 - deviation_deg))
        self.m = -1 / mp.log(mp.cos(mp.radians(led_half_angle_deg)), 2)
        weak, strong = ((4**rate - 1) * 2 * mp.pi / mp.e for rate in (2, 10))
        first = weak / ((63 - weak) / 64)
        self.needed = [mp.sqrt(x / 10 ** (mp.mpf(snr_db) / 10)) for x in (first, strong * 64)]

    def cdf(self, angle):
        """Of φ, as a repeated difference of truncated powers."""
        terms, power, scale = [(1, angle - self.low + self.spread)], 0, 1
        for width in (self.high - self.low, 2 * self.spread):
            if width > 1e-20:
                terms += [(-sign, x - width) for sign, x in terms]
                power, scale = power + 1, scale * width * (power + 1)
        self.branch += tuple(x > 0 for _, x in terms)
        return sum(sign * x**power for sign, x in terms if x > 0) / scale

    def failing(self, d, needed, inner, outer):
        peak = (
            (self.m + 1)
            * mp.mpf("1e-4")
            * 2**self.m
            / (2 * mp.pi * (4 + d * d) ** (self.m / 2 + 1))
        )
        cone = mp.acos(needed / peak) if needed < peak else 0
        self.branch = (needed < peak, cone < self.half, cone < inner, cone < outer)
        inner, facing = min(max(inner, min(cone, self.half)), outer), mp.pi - mp.atan2(2, d)
        cuts = [self.cdf(facing + x) for x in (-outer, -inner, inner, outer)]
        return cuts[1] - cuts[0] + cuts[3] - cuts[2]

    def integral(self, needed, inner, outer, start=0, stop=10, weight=lambda u: 1, panels=1):
        def branch(d):
            self.failing(d, needed, inner, outer)
            return self.branch

        def kinks(a, b, at_a, at_b):
            if at_a == at_b or b - a < 1e-18:
                return [a] * (at_a != at_b)
            at_middle = branch(middle := (a + b) / 2)
            return kinks(a, middle, at_a, at_middle) + kinks(middle, b, at_middle, at_b)

        scan = mp.linspace(start, stop, 100)
        cuts, seen = mp.linspace(start, stop, panels + 1), list(map(branch, scan))
        for i in range(len(scan) - 1):
            cuts += kinks(scan[i], scan[i + 1], seen[i], seen[i + 1])
        return mp.quad(
            lambda d: weight(d / 10) * self.failing(d, needed, inner, outer) / 10,
            sorted(cuts),
            maxdegree=4,
        )

    def full_csi(self, role, rank, least):
        """The outage of a rank, and the chance of at least `least` users in view."""
        seen = self.integral(mp.inf, 0, self.half)
        share = self.integral(self.needed[role], 0, self.half) / seen
        counts = range(least, self.users + 1)
        pmf = [
            mp.binomial(self.users, n) * seen**n * (1 - seen) ** (self.users - n) for n in counts
        ]
        fails = [mp.betainc(rank, n - rank + 1, 0, share, regularized=True) for n in counts]
        return mp.fdot(pmf, fails) / mp.fsum(pmf), mp.fsum(pmf)

    def distance(self, role, rank):
        a, b = self.users - rank + 1, rank
        scale = mp.beta(a, b)

        def weight(u):
            return u ** (a - 1) * (1 - u) ** (b - 1) / scale

        return self.integral(self.needed[role], 0, 10, weight=weight, panels=self.users // 40 + 1)

    def two_bit_weak(self):
        band = self.half / 10, self.half, 1, 10
        return self.integral(self.needed[0], *band) / self.integral(mp.inf, *band)
