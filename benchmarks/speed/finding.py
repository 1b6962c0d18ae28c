"""Opening and searching a market of 100,000 listings with titles, links and owners."""

import sys
from functools import partial

import polars as pl

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, duration
from gmfa_engine import Market, build_market
from tests.cases import SHARED

LISTINGS = 100_000
# One letter, words with the last cut short, a link and an owner.
SEARCHES = "a", "sunny home 2 be", "airbnb.de/rooms/1000077?adults=2", "host-3-7"


def large_city() -> pl.DataFrame:
    city = pl.read_csv(SHARED / "data/described/brisbane-2024.csv.gz", infer_schema=False)
    copies = pl.concat([city.select("name", "host_id", "amenities")] * (LISTINGS // len(city) + 1))
    number = pl.int_range(pl.len())
    return copies.head(LISTINGS).with_columns(
        id=10**6 + number,
        listing_url=pl.format("https://www.airbnb.com/rooms/{}", 10**6 + number),
        name=pl.format("{} unit{}", "name", number),
        host_id=pl.format("host-{}-{}", "host_id", number // len(city)),
    )


def scan(titles: list[str], text: str) -> list[str]:
    return [title for title in titles if text in title.lower()]


def measure() -> str:
    city, path = large_city(), WORK / "finding.gmfa"
    build_market(city, path, preset="airbnb", tau=0.5, text_column="none")
    opening, market = best_time(partial(Market.open, path))
    times, ratios = [], []
    for text in SEARCHES:
        seconds, found = best_time(partial(market.find, text))
        if not found:
            sys.exit(f"{text!r} finds nothing")
        times.append(seconds)
        ratios.append(best_time(partial(scan, city["name"].to_list(), text))[0] / seconds)
    return (
        f"A market of {LISTINGS:,} copies of Brisbane's listings opens in {duration(opening)}. Finding one by its "
        f"title, link or owner takes up to {duration(max(times))}, and is at least {min(ratios):.1f} times as fast as "
        "a Python loop over the titles."
    )
