"""A very long and a very wide table from CSV to a market, beside Polars only reading the file."""

import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import best_time, peak_memory
from benchmarks.pages import WORK, duration, table
from benchmarks.resampling import resampled
from gmfa_engine import build_market

LISTINGS, ATTRIBUTES = 2_000_000, 26
WIDEST = 300, 19_000


def files() -> Iterator[tuple[str, pl.DataFrame]]:
    real, names = resampled("vancouver-2015.csv.gz", LISTINGS, ATTRIBUTES, priced=False)
    yield "Vancouver, resampled", real
    # Real exports repeat few rows, so here one flag in ten is flipped, which leaves most rows distinct.
    random, lists = np.random.default_rng(1), real["amenities"].str.split(",")
    flags = [lists.list.contains(name) != pl.Series(random.random(LISTINGS) < 0.1) for name in names]
    cells = [pl.when(flag).then(pl.lit(name)) for name, flag in zip(names, flags, strict=True)]
    yield (
        "the same with a tenth of the flags flipped",
        real.with_columns(amenities=pl.concat_str(cells, separator=",", ignore_nulls=True)),
    )


def build(path: Path) -> tuple[float, int]:
    return best_time(lambda: build_market(path, path.with_suffix(".gmfa"), tau="0.1"), runs=4, seconds=20)[
        0
    ], peak_memory()


def split(path: Path) -> float:
    return best_time(
        lambda: len(pl.read_csv(path).with_columns(pl.col("amenities").str.split(","))), runs=4, seconds=20
    )[0]


def measure() -> str:
    rows, whole, tenth = [], WORK / "large.csv", WORK / "tenth.csv"
    for label, frame in files():
        frame.write_csv(whole)
        frame.head(LISTINGS // 10).write_csv(tenth)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
            polars = fresh.submit(split, whole).result()
            ours, memory = fresh.submit(build, whole).result()
            smaller, _ = fresh.submit(build, tenth).result()
        ratio = f"{ours / polars:.1f}"
        rows.append(
            [
                label,
                duration(ours),
                ratio,
                f"{memory / 1e9:.1f} GB",
                f"{ours / smaller:.1f}",
            ]
        )
    for path in whole, tenth:
        path.unlink()
    return table(
        ["Two million rows", "Time", "Times Polars", "Memory", "Times a tenth of the rows"],
        rows,
    )


def measure_widest() -> str:
    rows, columns = WIDEST
    # Column n is on about one listing in n, so a few are frequent and most are rare.
    flags = np.random.default_rng(1).random(WIDEST) < 1 / np.arange(1, columns + 1) + 0.005
    path = WORK / "widest.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    pl.DataFrame(flags.astype(np.int8), schema=[f"has {n}" for n in range(columns)]).write_csv(path)
    ours, report = best_time(lambda: build_market(path, path.with_suffix(".gmfa")), runs=3, seconds=20)
    polars, _ = best_time(lambda: pl.read_csv(path), runs=3, seconds=20)
    path.unlink()
    if (report.listings, report.attributes) != (rows, flags.any(axis=0).sum()):
        sys.exit(f"the widest table was misread: {report.notes}")
    return (
        f"A table of {columns:,} yes/no columns and {rows} rows takes {duration(ours)}, "
        f"which is {ours / polars:.1f} times what Polars takes."
    )
