"""How soon the page shows new advice after a move of its slider: `python -m benchmarks.slider`."""

import random
import statistics
import sys
import time
from itertools import chain
from pathlib import Path
from typing import Any

from benchmarks.pages import WORK, duration, publish
from gmfa_engine import Market, build_market
from gmfa_report.advice import Advice
from tests.cases import SHARED
from tests.service.stack import Stack
from tests.web.front import Front, chromium

LISTINGS = 80
TRIES = 2
DRAG_STOPS = 10
DRIVER_PAUSE = 0.15
THUMB_PIXELS = 22.4
FIRST, ONE, DRAG = (
    "The first move, with no wait for the curve",
    "One move",
    f"The last move of a drag over {DRAG_STOPS} stops",
)

# The clock runs in the browser, from the last input event to the end of the first frame that shows its answer.
STOPWATCH = """() => {
  const advice = document.getElementById("advice");
  let moved;
  document.getElementById("slider").addEventListener("input", (event) => {
    window.waited = null;
    moved = event.timeStamp;
  }, true);
  new MutationObserver(() => {
    const answered = moved;
    if (advice.ariaBusy === "false") {
      requestAnimationFrame(() => setTimeout(() => answered === moved && (window.waited = performance.now() - moved)));
    }
  }).observe(advice, { attributeFilter: ["aria-busy"] });
}"""


def move(page: Any, stops: range) -> float:
    """Press the slider at the first of its stops, pass the others a frame apart, and let go."""
    track = page.locator("#slider").bounding_box()
    page.evaluate("window.waited = null")
    for stop in stops:
        page.mouse.move(
            track["x"] + THUMB_PIXELS / 2 + (track["width"] - THUMB_PIXELS) * stop / 100,
            track["y"] + track["height"] / 2,
        )
        if stop == stops[0]:
            page.mouse.down()
        time.sleep(1 / 60)
    # The driver's own calls would take the two cores from what is being timed.
    time.sleep(DRIVER_PAUSE)
    page.mouse.up()
    return float(page.wait_for_function("() => window.waited", polling=50).json_value()) / 1000


def checked_move(page: Any, market: Market, listing: str, length: int, draw: random.Random) -> float:
    # A press on the thumb itself would move nothing.
    now = int(page.locator("#slider").input_value())
    covered = 100 * THUMB_PIXELS / page.locator("#slider").bounding_box()["width"]
    start = draw.choice([stop for stop in range(102 - length) if abs(stop - now) > covered])
    waited = move(page, range(start, start + length))
    budget = page.locator("#budget").input_value()
    expected = Advice(market.suggest(listing=listing, budget=budget)).headline
    if (shown := page.locator(".part.buy h2").inner_text()) != expected:
        sys.exit(f"listing {listing}: the page shows '{shown}', and the engine says '{expected}'")
    return waited


def processor_ticks() -> tuple[int, int]:
    """The time that this machine's processes have wanted, and the part that its host gave to others."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system + stolen, stolen


def spread(times: list[float]) -> str:
    middle, high, worst = map(
        duration, (statistics.median(times), statistics.quantiles(times, n=20)[-1], max(times))
    )
    return f"{middle} at the median, {high} at the 95th percentile and {worst} at worst"


def main() -> None:
    if not SHARED.is_dir():
        sys.exit("The benchmarks read the public data in ../shared, which is absent.")
    (directory := WORK / "slider").mkdir(parents=True, exist_ok=True)
    build_market(SHARED / "data/revenue/boston-2025.csv.gz", directory / "boston.gmfa", preset="airbnb")
    market, draw = Market.open(directory / "boston.gmfa"), random.Random(1)
    waits: dict[str, list[float]] = {ONE: [], DRAG: [], FIRST: []}
    before = processor_ticks()
    with Stack(directory, workers=2, cache_mib=0) as stack, chromium() as browser:
        url, page = (
            Front(stack.family, stack.address).url,
            browser.new_page(viewport={"width": 1280, "height": 900}),
        )
        for listing in draw.sample(market.listing_ids(), LISTINGS):
            page.goto(f"{url}?market=boston&listing={listing}")
            page.wait_for_selector("#advice h1")
            page.evaluate(STOPWATCH)
            waits[FIRST].append(checked_move(page, market, listing, 1, draw))
            page.wait_for_selector("#curve[aria-busy=false] svg")
            for kind, length in [(ONE, 1), (DRAG, DRAG_STOPS)] * TRIES:
                waits[kind].append(checked_move(page, market, listing, length, draw))
    wanted, stolen = (now - then for now, then in zip(processor_ticks(), before, strict=True))
    for kind, times in waits.items():
        print(f"{kind}: {spread(times)}")
    print(
        f"The virtual machine's host withheld {stolen / wanted:.0%} of the processor time that the run wanted."
    )
    times = [*chain(*waits.values())]
    publish("benchmarks.md", "slider", f"Over {len(times)} moves and drags, the wait is {spread(times)}.")


if __name__ == "__main__":
    main()
