"""Choose the cuboids to store within a budget.

If the rows fall into few cells, one cuboid over all dimensions answers everything. Otherwise
cuboids over some of them are added greedily (Harinarayan, Rajaraman and Ullman, 1996). A page is
exact only once all its charts are, so two brushes are served in full before three.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...specs.aggregates.parts import cell_bytes
from ...specs.spec import COMPOUND_BYTES
from ...tiles.manifest import Coverage, Cuboid
from .job import fold_cost, most_cells
from .sizes import Sizes
from .workload import Need, Workload, levels_of, need_of

FEW_ROWS = 2**20
"""So many rows, or cells, are folded in a few milliseconds. Nothing smaller is needed."""

_STAGES = [(1, False), (2, False), (1, True), (3, False), (2, True), (4, False), (5, False)]
"""What is served in turn: so many brushes, and whether the chart is zoomed."""
_ROOT_SAVING, _SAVING = 3, 8
"""How many times smaller a cuboid must be than what it stands in for."""
_TIME_EACH = 30
_MOST_TIME = 600
"""The nanoseconds a row that cuboids may add to a build, for each dimension and in all. Reading
and binning a column takes about as long, so a build takes two or three times as long."""
_FIXED_NANOSECONDS = 10e6
"""What choosing and writing a cuboid takes, however few the rows."""
_MOST_MISSES = 8
"""Needs are tried from the smallest, until this many did not fit."""
_TRIED, _ESTIMATED = 24, 3
"""How many ways to grow a cuboid are ranked by a bound on their size, and how many by a sample."""


@dataclass
class Choice:
    """The cuboids for one budget. Each comes after any from which it can be rolled up."""

    workload: Workload
    sizes: Sizes
    budget: float
    only_source: bool = False
    """Whether there will be no rows to scan, so that a cuboid is wanted even if it saves little."""
    refused: Sequence[Need] = ()
    """Needs whose cuboids turned out too large."""
    spare_seconds: float = 0
    """Processor time that the cuboids may take, however few the rows are."""
    cuboids: list[Cuboid] = field(init=False, default_factory=list)
    short_of_room: bool = field(init=False, default=False)
    """Whether a larger budget would add any."""

    def __post_init__(self) -> None:
        self._root = self._choose_root()
        self._room = self.budget - sum(map(self._bytes, self.cuboids))
        self._time = self._allowed_time()
        if self.sizes.rows <= FEW_ROWS and not self.only_source:
            return
        source = self.cuboids[0].cells if self._root else self.sizes.rows
        for brushes, zoomed in _STAGES:
            needs = self.workload.under(brushes, zoomed)
            needs = [need for need in needs if not self.workload.in_tiles(need)]
            self._serve([need for need in needs if not need <= self._root], self.sizes.rows)
            if source > FEW_ROWS and not self.only_source:
                self._serve([need for need in needs if need <= self._root], source)

    def coverage(self) -> Coverage:
        return self.workload.coverage(self.cuboids, sum(map(self._bytes, self.cuboids)))

    def _choose_root(self) -> Need:
        limit = self.sizes.rows / (1 if self.only_source else _ROOT_SAVING)
        for need in self.workload.everything():
            if self.workload.in_tiles(need):
                break
            if cuboid := self._fitting(need, limit, self.budget, careful=True):
                self.cuboids.append(cuboid)
                return need
        return frozenset()

    def _serve(self, needs: list[Need], source: int) -> None:
        """Add cuboids for these needs, which now read `source` rows or cells."""
        limit, misses = source / (1 if self.only_source else _SAVING), 0
        held = [need_of(c.levels, c.planes) for c in self.cuboids if c.cells <= limit]
        needs = [need for need in needs if not any(map(need.issubset, held))]
        # Of needs over the same axes, the one with the most planes takes the others along.
        needs.sort(key=lambda need: (self.sizes.space(levels_of(need)), -len(need)))
        while needs and misses < _MOST_MISSES:
            if found := self._around(needs[0], needs, limit):
                large = self.sizes.space(levels_of(found)) > FEW_ROWS // 2
                cuboid = self.workload.cuboid(found, self.sizes.cells(levels_of(found), large))
                self.cuboids.append(cuboid)
                self._room -= self._bytes(cuboid)
                self._time -= self._time_of(cuboid)
            misses += not found
            needs = [need for need in needs[1:] if not need <= found]

    def _around(self, seed: Need, needs: list[Need], limit: float) -> Need:
        """Widen a need for as long as its cuboid serves more for what it costs. Empty if none."""
        room, time = self._room, self._time
        self.short_of_room |= time < _TIME_EACH
        if room <= 0:
            return Need()

        def worth(need: Need, cuboid: Cuboid) -> float:
            taken = self._time_of(cuboid)
            served = sum(map(need.issuperset, needs))
            # Room and time count by how scarce they are.
            return served / (self._bytes(cuboid) / room + taken / time) if taken <= time else 0

        def bounded(need: Need) -> Cuboid:
            """As full as the seed's cuboid, which is the most that it can be."""
            return self.workload.cuboid(need, round(full * self.sizes.space(levels_of(need))))

        options, best, chosen = [seed], 0.0, Need()
        while options:
            fitting = [(n, cuboid) for n in options if (cuboid := self._fitting(n, limit, room))]
            need, cuboid = max(fitting, key=lambda each: worth(*each), default=(chosen, None))
            if not cuboid or worth(need, cuboid) <= best:
                break
            chosen, best = need, worth(need, cuboid)
            full = cuboid.cells / self.sizes.space(cuboid.levels)
            wider = sorted(dict.fromkeys(need | n for n in needs if not n <= need), key=len)
            options = sorted(wider[:_TRIED], key=lambda n: -worth(n, bounded(n)))[:_ESTIMATED]
        return chosen

    def _fitting(
        self, need: Need, limit: float, room: float, careful: bool = False
    ) -> Cuboid | None:
        levels = levels_of(need)
        if self.sizes.space(levels) >= 2**63 or need in self.refused:
            return None
        cuboid = self.workload.cuboid(need, self.sizes.cells(levels, careful))
        if cuboid.cells > min(limit, most_cells(cuboid.planes)):
            return None
        self.short_of_room |= self._bytes(cuboid) > room
        return cuboid if self._bytes(cuboid) <= room else None

    def _allowed_time(self) -> float:
        """A budget above the usual one allows as much more time."""
        usual = min(_TIME_EACH * len(self.sizes.axes), _MOST_TIME)
        allowed = usual * max(self.budget / COMPOUND_BYTES, 1)
        return max(allowed, self.spare_seconds * 1e9 / self.sizes.rows)

    def _time_of(self, cuboid: Cuboid) -> float:
        fixed = 0 if self.only_source else _FIXED_NANOSECONDS / self.sizes.rows
        return fold_cost(cuboid, self.sizes.space(cuboid.levels)) + fixed

    def _bytes(self, cuboid: Cuboid) -> int:
        slots = (self.sizes.space({name: level}) for name, level in cuboid.levels.items())
        codes = sum(1 if size <= 2**8 else 2 if size <= 2**16 else 4 for size in slots)
        return cuboid.cells * (codes + cell_bytes(cuboid.planes))
