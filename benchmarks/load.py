"""Fifty clients mix tiles, scans and aborted scans, with a rebuild in the middle."""

import json
import random
import statistics
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from tilecube.precompute import build
from tilecube.tiles.storage.store import digest

from . import measure
from .serving import Refused, Served, served
from .workloads import duck, scratch, slot_sql, splom_files, splom_spec, without_cuboids

CLIENTS = 50
SPEC = without_cuboids(splom_spec())


def _oracle(files: list[Path]) -> Any:
    """The counts over a, b, c and d, from SQL on the raw rows."""
    dimensions = list(SPEC["dimensions"].items())[:4]
    slots = [
        f"{slot_sql(n, d['domain'][0], d['domain'][1], d['bins'])} AS {n}" for n, d in dimensions
    ]
    sql = f"SELECT {', '.join(slots)}, count(*) AS n FROM read_parquet(?) GROUP BY ALL"
    with duck() as db:
        found = db.execute(sql, [list(map(str, files))]).fetchnumpy()
    counts = np.zeros((53,) * 4, np.int64)
    counts[tuple(found[name] for name in "cdab")] = found["n"]
    return np.pad(counts.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0), (0, 0)))


class Load:
    def __init__(self, server: Served, oracles: dict[int, Any], seconds: float) -> None:
        self.server, self.oracles, self.deadline = server, oracles, time.monotonic() + seconds
        self.outcomes: list[tuple[str, float]] = []
        self.builds: set[str] = set()

    def client(self, seed: int) -> None:
        chance = random.Random(seed)
        while time.monotonic() < self.deadline:
            pointer = json.loads(self.server.get("cube.json"))
            manifest = json.loads(self.server.get(pointer["manifest"]))
            self.builds.add(pointer["manifest"])
            for kind in chance.choices(["tile", "scan", "aborted scan"], [6, 2, 2], k=10):
                began = time.monotonic()
                if kind == "tile":
                    path = chance.choice(manifest["tiles"])["planes"]["count"]["words"][0][0]
                    outcome = kind if digest(self.server.get(path)) in path else "wrong answer"
                else:
                    outcome = self._scan(kind, pointer["manifest"], chance)
                self.outcomes.append((outcome, time.monotonic() - began))
                time.sleep(chance.uniform(0, 0.2))

    def _scan(self, kind: str, manifest: str, chance: random.Random) -> str:
        (c0, c1), (d0, d1) = (sorted(chance.sample(range(54), 2)) for _ in "cd")
        query = {"dimensions": ["a", "b"], "where": {"c": [[c0, c1]], "d": [[d0, d1]]}}
        frames = self.server.stream({"manifest": manifest, "queries": [query]})
        try:
            with closing(frames):
                frame = next(frames) if kind == "aborted scan" else list(frames)[-1]
        except Refused as status:
            return f"status {status}"
        if kind == "aborted scan" or "error" in frame.header:
            return frame.header.get("error", kind)
        sums = self.oracles[frame.header["total"]]
        expected = sums[c1, d1] - sums[c0, d1] - sums[c1, d0] + sums[c0, d0]
        return kind if np.array_equal(frame.counts(0), expected) else "wrong answer"


def run(rows: int) -> None:
    seconds, files = 120 if rows >= 10**7 else 3, sorted(splom_files(rows).iterdir())
    oracles = {int(sums[-1, -1].sum()): sums for sums in map(_oracle, (files[:-1], files))}
    with scratch() as out, ThreadPoolExecutor(CLIENTS) as pool:
        (source := out / "source").mkdir()
        for path in files[:-1]:
            (source / path.name).hardlink_to(path)
        build(SPEC, out / "cube", source)
        with served(out / "cube") as server:
            load = Load(server, oracles, seconds)
            clients, memory = [pool.submit(load.client, seed) for seed in range(CLIENTS)], []
            for quarter in range(4):
                time.sleep(seconds / 4)
                memory.append(f"{server.process.memory_info().rss / 1e6:.0f}")
                if quarter == 1:
                    (source / files[-1].name).hardlink_to(files[-1])
                    build(SPEC, out / "cube", source)
            for client in clients:
                client.result()
    times = defaultdict(list)
    for outcome, took in load.outcomes:
        times[outcome].append(took)
    for outcome, took in sorted(times.items()):
        median, slow = map(
            measure.duration, (statistics.median(took), float(np.percentile(took, 95)))
        )
        measure.report(
            outcome.capitalize(), f"{len(took):,}: median {median}, 95th percentile {slow}"
        )
    measure.report("Builds served", str(len(load.builds)))
    measure.report(
        "The server's memory after each quarter, tablets included", f"{', '.join(memory)} MB"
    )
    faults = Counter(
        o for o, _ in load.outcomes if o not in ("tile", "scan", "aborted scan", "status 429")
    )
    measure.agree(not faults, str(faults))


if __name__ == "__main__":
    measure.main(run, 50_000_000)
