"""Cells of sorted users → groups → shares → Slots, under `served: all`.

Groups take turns: one of L users has the whole power for the share τ = L/n of the slot, where n
users of its cell are served. Under OMA every served user is alone. The LED goes by the *believed*
SNR, which is the reported one less the margin.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.physics.rates import ENOUGH, achievable_rate
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.decoding import decode, group_errors
from vlcnoma.solvers.plain.grouping import Groups, form_groups
from vlcnoma.solvers.plain.light import Seed, generator
from vlcnoma.solvers.plain.metrics import Fields, Makers
from vlcnoma.solvers.plain.people import People, reported_offers


class Layout:
    """The groups of a block of slots, and what follows from them alone."""

    def __init__(
        self, cells: Sequence[NDArray], numbers: Sequence[NDArray], shape: tuple[int, ...]
    ) -> None:
        self._cells, self.numbers, self.shape = cells, numbers, shape
        self.groups = form_groups(cells, numbers)
        self._members = np.concatenate(
            [np.zeros(0, int), *(x.members.ravel() for x in self.groups)]
        )
        self._needed: tuple[Any, Any] = None, None  # The last that was asked for.

    def spread(self, parts: Iterable[NDArray], unserved: float | bool = 0.0) -> NDArray:
        """By [slot, user], from an array by [group, user] for each of `groups`."""
        flat = np.empty(len(self._members) + 1, np.result_type(unserved))
        flat[-1], start = unserved, 0
        for part, (members, _) in zip(parts, self.groups, strict=True):
            flat[start : (start := start + members.size)].reshape(members.shape).T[:] = part
        return flat.take(self._source).T

    @cached_property
    def _source(self) -> NDArray:
        """Where each user stands among the members of all groups; last if it is not served."""
        members = self._members
        source = np.full(self.shape, len(members))
        source.reshape(-1)[members] = np.arange(len(members))
        return source

    @cached_property
    def served(self) -> NDArray:
        """n for each served user, and 0 for the others."""
        return self.spread((each.served[:, None] for each in self.groups), 0)

    @cached_property
    def time(self) -> NDArray:
        """Each user's τ under NOMA."""
        return self.spread(len(each.members) / each.served[:, None] for each in self.groups)

    @cached_property
    def equal_time(self) -> NDArray:
        return (self.served > 0) / np.maximum(self.served, 1)

    def needed_sinrs(self, case: Case) -> tuple[list[NDArray], NDArray]:
        """ε(R/τ) for each of `groups` by [group, 1], and by [slot, user] for equal OMA time."""
        key = case.formula, float(case.target_rate[0])
        if key != self._needed[0]:
            per_user = 1 / np.arange(1, self.shape[0] + 1)
            by_group = [
                case.needed_sinr(len(members) * per_user).take(served - 1)[:, None]
                for members, served in self.groups
            ]
            alone = np.append(np.inf, case.needed_sinr(per_user) * ENOUGH).take(self.served.T).T
            self._needed = key, (by_group, alone)
        return self._needed[1]

    @cached_property
    def served_cells(self) -> "Layout":
        """With the served users of each cell as one group, which is what a time rule sees."""
        return Layout(self._cells, [np.minimum(each, 0) for each in self.numbers], self.shape)


class Cells:
    """The cells of a block of slots, under one case after another."""

    def __init__(self, cells: list[NDArray], people: People | None, seed: Seed) -> None:
        self._cells, self._people, self._seed = cells, people, seed
        self._layouts: dict[str, Layout] = {}  # The last of each pairing.

    def under(self, case: Case, snr: NDArray, reported: NDArray) -> Callable[[str], Fields]:
        """What makes the fields under an access, from SNRs by [user, slot]."""
        margin, believed = case.point["rate_margin_db"], reported
        if margin:
            believed = reported * 10 ** (-margin / 10)
            believed = np.maximum(believed, physics.LEAST_SNR * (reported > 0))
        layout = self._pair(case, believed)
        common: Makers = {"snr": lambda: snr.T, "reported_snr": lambda: reported.T}
        common |= self._people.makers(case) if self._people else {}

        def fields(access: str) -> Fields:
            found, serve = Fields({}), self._oma if access == "oma" else self._noma
            found.makers = common | serve(found, layout, case, snr, believed)
            return found

        return fields

    def _ask(
        self,
        kind: str,
        case: Case,
        believed: NDArray,
        members: NDArray,
        **more: Callable[[], NDArray],
    ) -> NDArray:
        """A function's answer for the believed SNRs of these members, by [group, user]."""
        shape = believed.shape
        offers = reported_offers(self._people, lambda: members, case) | {
            name: lambda make=make: np.broadcast_to(make(), shape)
            for name, make in (more | {"target_rate": lambda: case.target_rate}).items()
        }
        offers["rng"] = lambda: generator(self._seed, kind, len(members))
        return case.call(kind)(believed, offers)

    def _pair(self, case: Case, believed: NDArray) -> Layout:
        """A built-in pairing goes by the order alone, so all cases share its groups."""
        call = case.call("pairing")
        last = self._layouts.get(call.token)
        if last and not call.function.own:
            return last
        numbers = [self._group_numbers(case, believed, members) for members in self._cells]
        if not (last and all(map(np.array_equal, numbers, last.numbers))):
            self._layouts[call.token] = Layout(self._cells, numbers, believed.shape)
        return self._layouts[call.token]

    def _group_numbers(self, case: Case, believed: NDArray, members: NDArray) -> NDArray:
        if len(members) > 1:
            return self._ask("pairing", case, believed.take(members).T, members).T
        if "number" not in case.call("pairing").function.asks:
            return np.zeros(members.shape, int)
        # A pairing gets two users or more. One that leaves an eavesdropper out by its number
        # must also do so where that user is alone in its cell, so it sees that user twice.
        twice = self._group_numbers(case, believed, members.repeat(2, axis=0))
        return np.minimum(twice.max(axis=0, keepdims=True), 0)

    def _shares(
        self,
        kind: str,
        case: Case,
        believed: NDArray,
        members: NDArray,
        **more: Callable[[], NDArray],
    ) -> NDArray:
        if len(members) == 1:
            return np.ones(believed.shape)
        return physics.normalise(
            np.asfortranarray(self._ask(kind, case, believed, members, **more))
        )

    def _noma(
        self, fields: Fields, layout: Layout, case: Case, snr: NDArray, believed: NDArray
    ) -> Makers:
        def serve(groups: Groups, needed: NDArray) -> tuple[NDArray, ...]:
            """The groups' true SNRs, their shares, the SINRs of their rates, and who succeeds."""
            (members, served), true = groups, snr.take(groups.members).T
            own = true if believed is snr else believed.take(members).T
            more = {"needed_sinr": lambda: needed, "time": lambda: len(members) / served[:, None]}
            shares = self._shares("power_rule", case, own, members, **more)
            return true, shares, *decode(true, own, shares, needed, case.residual)

        def errors(symbols: bool) -> NDArray:
            bits = int(case.point["bits"])
            parts = (
                group_errors(true, shares, (bits,) * true.shape[1], symbols)
                for true, shares, *_ in fields["groups"]
            )
            return layout.spread(parts, 1 - 0.5**bits if symbols else 0.5)

        slots = snr.shape[1]
        return {
            "groups": lambda: list(map(serve, layout.groups, layout.needed_sinrs(case)[0])),
            "share": lambda: layout.spread(each[1] for each in fields["groups"]),
            "rate": lambda: (
                layout.time
                * achievable_rate(layout.spread(x[2] for x in fields["groups"]), case.formula)
            ),
            "success": lambda: layout.spread((each[3] for each in fields["groups"]), False),
            "time": lambda: layout.time,
            # A group has the number of its weakest user.
            "group": lambda: layout.spread((x.members[:1].T // slots for x in layout.groups), -1),
            "order": lambda: layout.spread((np.arange(len(x.members)) for x in layout.groups), -1),
            "ber": lambda: errors(False),
            "ser": lambda: errors(True),
        }

    def _oma(
        self, fields: Fields, layout: Layout, case: Case, snr: NDArray, believed: NDArray
    ) -> Makers:
        ruled = case.point["time_rule"] != "fixed"

        def time() -> NDArray:
            if not ruled:
                return layout.equal_time
            cells = layout.served_cells
            return cells.spread(
                self._shares("time_rule", case, believed.take(members).T, members)
                for members, _ in cells.groups
            )

        def delivered() -> NDArray:
            sent = fields["time"] * achievable_rate(believed.T, case.formula)
            return sent if believed is snr else sent * (snr >= believed * ENOUGH).T

        def success() -> NDArray:
            if ruled:
                return (
                    fields["time"] * achievable_rate(snr.T, case.formula)
                    >= case.target_rate * ENOUGH
                )
            return layout.needed_sinrs(case)[1] <= snr.T

        def errors(symbols: bool) -> NDArray:
            """A user sends as many bits as its whole NOMA group does."""
            bits, parts = int(case.point["bits"]), []
            for members, _ in layout.groups:
                alone = snr.take(members).reshape(-1, 1)
                found = group_errors(alone, np.ones(1), (bits * len(members),), symbols)
                parts.append(found.reshape(members.shape).T)
            return layout.spread(parts, 1 - 0.5**bits if symbols else 0.5)

        return {
            "time": time,
            "rate": delivered,
            "success": success,
            "share": lambda: (layout.served > 0) * 1.0,
            "group": lambda: np.where(layout.served > 0, np.arange(len(snr)), -1),
            "order": lambda: np.where(layout.served > 0, 0, -1),
            "ber": lambda: errors(False),
            "ser": lambda: errors(True),
        }
