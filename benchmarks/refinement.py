"""Refine mean delay by day of the year, on the real flights and on generated rows."""

import itertools
import statistics
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from tilecube.aggregate.refinement.splitting import Sums
from tilecube.aggregate.refinement.steps import Pace, Refinement, Step
from tilecube.precompute import build
from tilecube.specs.aggregates.kinds import Aggregate
from tilecube.tiles.cube import Cube

from . import measure
from .workloads import duck, flights_files, parquet_files, real_flights, scratch, without_cuboids

STEPS = 50
SAMPLES = (5_000, 10_000, 25_000, 50_000, 100_000)


def _steps(cube: Cube, most: int, samples: int, seed: int) -> list[Step]:
    """With tiles unused, as if the chart were under a filter that none covers."""
    pace, mean = Pace(samples), Aggregate("mean", "delay")
    found = Refinement(cube, ["day"], mean, {}, pace, use_tiles=False, seed=seed)
    return list(itertools.islice((s for s in found if isinstance(s, Step) and not s.exact), most))


def _error(truth: Any, starts: Any, values: Any) -> float:
    """The mean squared distance of the days' true means from their segments' values."""
    order = np.argsort(starts)
    drawn = np.repeat(values[order], np.diff(starts[order], append=len(truth)))
    return float(np.mean((drawn - truth) ** 2))


def _blocks(starts: Any, days: int) -> Any:
    starts = np.sort(starts)
    return np.c_[starts, np.r_[starts[1:], days], 0 * starts, 0 * starts + 1]


def _random_errors(truth: Any, steps: list[Step], seed: int) -> list[float]:
    """The same estimates, cut at random places."""
    cuts = np.r_[0, 1 + np.random.default_rng(seed).permutation(len(truth) - 1)]
    errors = []
    for step in steps:
        blocks = _blocks(cuts[: step.step], len(truth))
        means = Sums(step.groups.values[:, None]).means(blocks)
        errors.append(_error(truth, blocks[:, 0], np.nan_to_num(means)))
    return errors


def _best_errors(truth: Any) -> list[float]:
    """The best fit with each number of segments, by dynamic programming."""
    sums, squares = np.r_[0, truth.cumsum()], np.r_[0, (truth**2).cumsum()]
    length = np.subtract.outer(*[np.arange(len(sums))] * 2).T
    within = np.subtract.outer(squares, squares).T
    within -= np.subtract.outer(sums, sums).T ** 2 / np.maximum(length, 1)
    within[length <= 0] = np.inf
    best = [within[0]]
    while len(best) < STEPS:
        best.append((best[-1][:, None] + within).min(axis=0))
    return [row[-1] / len(truth) for row in best]


def _exact_order(truth: Any) -> list[int]:
    sums, cuts = Sums(truth[:, None]), [0]
    while split := sums.best_split(_blocks(np.array(cuts), len(truth))):
        cuts.append(split[1][1].x_start)
    return cuts[1:]


def _rank_correlation(steps: list[Step], exact: list[int]) -> float:
    """Spearman's, between the steps at which each cut is made here and with exact means."""
    made = [int(step.blocks[-1, 0]) for step in steps[1:]]
    ranks = np.argsort(np.argsort([exact.index(cut) for cut in made]))
    return float(np.corrcoef(np.arange(len(made)), ranks)[0, 1])


def _study(folder: Path, seeds: int) -> None:
    spec = {
        "dimensions": {"day": {"column": "date", "type": "time", "unit": "day_of_year"}},
        "measures": {"delay": {"column": "dep_delay"}},
    }
    sql = f"SELECT dayofyear(date), avg(dep_delay) FROM '{folder}/*.parquet' GROUP BY 1 ORDER BY 1"
    with scratch() as out, duck() as db:
        build(without_cuboids(spec), out, folder)
        cube, truth = Cube.open(out), np.array([mean for _, mean in db.execute(sql).fetchall()])
        runs = [_steps(cube, 365, 25_000, seed) for seed in range(seeds)]
        *_, last = Refinement(cube, ["day"], Aggregate("mean", "delay"), {}, Pace(steps=1), False)
        measure.agree(isinstance(last, Step) and np.allclose(last.values[:365], truth), "the means")

        def days(step: Step) -> Step:
            """Without the 366th day, which these years lack."""
            groups = step.groups._replace(values=step.groups.values[: len(truth)])
            return Step(step.step, False, step.rows, step.blocks, step.values, groups)

        ours = np.mean(
            [[_error(truth, s.blocks[:, 0], s.values) for s in run[:STEPS]] for run in runs], 0
        )
        chance = np.mean(
            [
                _random_errors(truth, list(map(days, run[:STEPS])), seed)
                for seed, run in enumerate(runs)
            ],
            0,
        )
        best = _best_errors(truth)
        for k in (2, 5, 10, 20, 50):
            figures = f"{ours[k - 1]:.1f}, {chance[k - 1]:.1f}, {best[k - 1]:.1f}"
            measure.report(
                f"Squared error at step {k}: ours, random splits, best possible", figures
            )
        below = int((ours[1:] < chance[1:]).sum())
        measure.report("Steps from 2 to 50 with less error than random", f"{below} of 49")
        exact = _exact_order(truth)
        for samples in SAMPLES:
            tried = (
                runs if samples == 25_000 else (_steps(cube, 365, samples, s) for s in range(seeds))
            )
            found = statistics.mean(_rank_correlation(run, exact) for run in tried)
            target = " (target 0.78)" if samples == 25_000 else ""
            measure.report(
                f"Rank correlation of the split order, N = {samples:,}", f"{found:.2f}{target}"
            )
        # Ten features are ten splits, so eleven steps.
        rivals = {
            "ours": lambda: _steps(cube, 11, 25_000, 0),
            "duckdb": lambda: db.execute(sql).fetchall(),
        }
        mine, theirs = measure.race(rivals, 7).values()
        measure.report_faster(
            "Ten features, DuckDB's exact answer", mine.seconds, theirs.seconds, 10
        )


def run(rows: int) -> None:
    def real(size: int, index: int) -> pa.Table:
        flights = real_flights()
        months = np.datetime64("2012-12") + flights["month"].to_numpy()
        dates = months.astype("datetime64[D]") + (flights["day"].to_numpy() - 1)
        return pa.table({"date": dates, "dep_delay": flights["dep_delay"]})

    seeds = 30 if rows >= 10**7 else 2
    print("  The real flights:")
    _study(parquet_files("real-flights", 336_776, 1, real), seeds)
    print("  Generated rows:")
    _study(flights_files(rows), seeds)


if __name__ == "__main__":
    measure.main(run, 100_000_000)
