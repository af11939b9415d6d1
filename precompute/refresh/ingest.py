"""The main pass: bin each split into tablets, and fold them into tiles."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa
from pydantic import ValidationError

from ...aggregate.engines.engine import Counter
from ...aggregate.job import Fold
from ...aggregate.scan.rows import Rows
from ...specs.spec import Spec
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import StoredPart, StoredTablet
from ...tiles.record import Record
from ...tiles.storage.store import DamagedCube, Store
from ...tiles.tablet import Tablet
from ..columns import hash_of
from ..sources import Problems, Split
from .plan_job import Folded, PlanJob
from .tablet_maker import TabletMaker, shuffled


class Receipt(Record):
    """What came of one split. It is stored until the build is published, in case that fails."""

    rows: int
    tablets: list[StoredTablet]
    spans: dict[str, tuple[int, int]]
    infinite: dict[str, int]
    valued: list[str]
    fractional: list[str]
    zones: dict[str, str | None]
    resumed: bool = False


@dataclass
class Ingested:
    folded: Folded
    receipts: dict[tuple[str, str], Receipt] = field(default_factory=dict)
    """By part and key of the split."""
    problems: Problems = field(default_factory=Problems)


@dataclass
class Ingest(Fold[Ingested, Split]):
    """Reads splits of the source, writes their tablets and folds them."""

    spec: Spec
    job: PlanJob
    store: Store
    stamps: Mapping[str, str]
    """For each part that can be resumed, a hash of all that decides its tablets."""
    counter: Counter

    def empty(self) -> Ingested:
        return Ingested(self.job.empty())

    def fold(self, state: Ingested, split: Split) -> Ingested:
        stamp = self.stamps.get(split.part)
        path = stamp and f"receipts/{hash_of([stamp, split.key])}.receipt"
        receipt = self._resume(path, state) if path else None
        if receipt is None:
            problems = Problems()
            receipt = self._read(split.read(problems), state)
            state.problems = state.problems.merge(problems)
            # A split with unreadable values is read again, so that they are reported again.
            if path and not problems.warnings():
                self.store.write(path, receipt.dump())
        state.receipts[split.part, split.key] = receipt
        return state

    def merge(self, state: Ingested, other: Ingested) -> Ingested:
        state.receipts.update(other.receipts)
        folded = self.job.merge(state.folded, other.folded)
        return Ingested(folded, state.receipts, state.problems.merge(other.problems))

    def _read(self, batches: Iterator[list[pa.Array]], state: Ingested) -> Receipt:
        maker, rows, stored = TabletMaker(self.spec, self.job.dimensions), 0, []
        for tablet in maker.tablets(batches):
            self._add(tablet, state)
            rows += tablet.rows
            if self.spec.tablets or self.spec.compound_bytes:
                stored.append(shuffled(tablet).write(self.store))
        return Receipt(
            rows=rows,
            tablets=stored,
            spans=maker.spans,
            infinite=maker.infinite,
            valued=sorted(maker.valued),
            zones=maker.zones,
            fractional=sorted(maker.fractional),
        )

    def _resume(self, path: str, state: Ingested) -> Receipt | None:
        """Fold the tablets that an interrupted build finished, if all are whole."""
        try:
            receipt = Receipt.model_validate_json(self.store.read(path) or b"")
            for stored in receipt.tablets:
                self.store.get(stored.path)
        except (ValidationError, DamagedCube):
            return None
        for stored in receipt.tablets:
            self._add(Tablet.open(self.store, stored), state)
        return receipt.model_copy(update={"resumed": True})

    def _add(self, tablet: Tablet, state: Ingested) -> None:
        state.folded = self.job.fold(state.folded, Rows.of(tablet, self.job.dimensions))
        self.counter.add(tablet.rows)


def stored_part(fingerprint: str | None, receipts: Sequence[Receipt]) -> StoredPart:
    def span(name: str) -> tuple[int, int]:
        ends = [end for receipt in receipts for end in receipt.spans.get(name, ())]
        return min(ends), max(ends)

    names: Iterable[str] = sorted({name for receipt in receipts for name in receipt.spans})
    return StoredPart(
        fingerprint=fingerprint,
        rows=sum(receipt.rows for receipt in receipts),
        tablets=[tablet for receipt in receipts for tablet in receipt.tablets],
        spans={name: span(name) for name in names},
    )


def as_found(
    dimensions: Mapping[str, Dimension],
    receipts: Iterable[Receipt],
    before: Mapping[str, Dimension],
) -> dict[str, Dimension]:
    """The dimensions, with what only reading every row could tell."""
    found: dict[str, dict[str, object]] = {name: {} for name in dimensions}
    for name, old in before.items():
        found[name]["timezone"] = old.timezone
    for receipt in receipts:
        for name in receipt.fractional:
            found[name]["whole"] = False
        for name, zone in receipt.zones.items():
            found[name]["timezone"] = zone
    return {name: about.model_copy(update=found[name]) for name, about in dimensions.items()}
