"""From listings in memory to a written market, beside pyfim counting the same sets."""

import gc
import subprocess
import sys
from decimal import Decimal
from functools import partial
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from types import ModuleType

from benchmarks.measuring import best_time
from benchmarks.pages import WORK, duration, table
from gmfa_cli.main import _ALLOCATIONS_BETWEEN_COLLECTIONS
from gmfa_engine.building.inputs import read_inputs
from gmfa_engine.building.options import BuildOptions
from gmfa_engine.building.reading.findings import Findings
from gmfa_engine.building.writing import write_market
from gmfa_engine.store.aliases import Aliases
from tests.cases import SHARED, read_cases

PYFIM = "pyfim==6.28"
TABLE_ROWS = 4


def load_pyfim() -> ModuleType:
    """It needs a C compiler, so it is not among the project's dependencies."""
    folder = WORK / "pyfim"
    if not folder.exists():
        subprocess.run(
            [sys.executable, "-m", "pip", "install", "--quiet", "--target", folder, PYFIM], check=True
        )
    sys.path.append(str(folder))
    return import_module("fim")


def measure() -> str:
    usual = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)  # as under `gmfa build`, for both sides
    try:
        return compare()
    finally:
        gc.set_threshold(*usual)


def compare() -> str:
    fim, rows, ratios = load_pyfim(), {}, {}
    for case in sorted(read_cases("counts"), key=lambda case: case["frequent_sets"]):
        listings = read_inputs(SHARED / "data" / case["data"], BuildOptions.of(), Findings()).listings(
            Findings()
        )
        plain = {"costs": {}, "costs_note": "", "aliases": Aliases(), "queries": None, "progress": None}
        tau = Decimal(str(case["tau"]))
        write = partial(write_market, WORK / "mined.gmfa", listings, tau=tau, **plain)
        if not rows:
            write()  # may compile
        ours, written = best_time(write)
        info = written.info
        # Without an empty row, pyfim miscounts where an attribute is on every row.
        items = listings.attributes.tolist()
        baskets = [*(items[start:end] for start, end in pairwise(listings.row_starts.tolist())), []]
        count = {"supp": -info.min_support, "zmin": 1, "report": "#"}
        theirs, spectrum = best_time(partial(fim.fpgrowth, baskets, **count))
        if theirs < 5:
            theirs = min(theirs, best_time(partial(fim.eclat, baskets, **count))[0])
        if not info.frequent_sets == sum(spectrum.values()) + 1 == case["frequent_sets"]:
            sys.exit(
                f"{case}: gmfa counts {info.frequent_sets} and pyfim {sum(spectrum.values())} without the empty one"
            )
        sizes = f"{info.frequent_sets:,}", f"{info.diagram_nodes:,}"
        name = Path(case["data"]).name.split(".")[0]
        # Every case is printed, and the summary keeps the largest of each file.
        rows.pop(name, None)
        ratios[name] = theirs / ours
        rows[name] = [name, tau, *sizes, duration(ours), f"{ratios[name]:.1f}"]
        print(*rows[name], sep="  ", flush=True)
    slower = sum(ratio < 1 for ratio in ratios.values())
    headers = ["File", "tau", "Frequent sets", "Nodes", "Time", "Times as fast"]
    return (
        f"On {len(rows)} files, gmfa is {min(ratios.values()):.1f} to {max(ratios.values()):.1f} times as fast "
        f"as pyfim, and slower on {slower}. These have the most frequent sets:\n\n"
        + table(headers, list(rows.values())[-TABLE_ROWS:])
    )
