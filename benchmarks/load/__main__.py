"""Load a real stack of two workers over loopback, check every answer, and draw the result."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.load import fairness, overhead, overload, plot, workload
from tests.service import town
from tests.service.stack import Stack

MIX = ("vancouver-2015", "dublin-2021", "boston-2020", "boston-2024")
LISTINGS_EACH = 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="the length of each run")
    parser.add_argument("--plot", type=Path, default=Path("docs/images/load.png"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        paths = [workload.build(name, Path(directory)) for name in MIX]
        town.build(Path(directory, "town.gmfa"))
        vancouver, mix = workload.sample(paths[0], LISTINGS_EACH), workload.mix(paths, LISTINGS_EACH)
        with Stack(directory, workers=2) as stack:
            overhead.report(beside := overhead.measure(stack, vancouver, arguments.seconds))
            overload.report(curve := overload.measure(stack, mix, arguments.seconds))
            fair = fairness.measure_and_report(stack, vancouver, arguments.seconds)
    plot.draw(beside, curve, arguments.plot)
    runs = [*beside.values(), curve.capacity, *curve.runs.values(), *fair]
    if faults := {kind for run in runs for kind in run.errors} - {"RESOURCE_EXHAUSTED"}:
        sys.exit(f"Some calls ended with {', '.join(sorted(faults))}.")


main()
