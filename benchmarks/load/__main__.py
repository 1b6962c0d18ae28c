"""Load a real stack of two workers over loopback, check every answer, and draw the result."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.load import fairness, footprint, overhead, overload, plot, workload
from tests.service import town
from tests.service.stack import Stack

MIX = ("vancouver-2015", "dublin-2021", "boston-2020", "boston-2024")
LISTINGS_EACH = 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3.5, help="the length of each run")
    parser.add_argument("--plot", type=Path, default=Path("docs/images/load.png"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        paths = [workload.build(name, Path(directory)) for name in MIX]
        town.build(Path(directory, "town.gmfa"))
        vancouver, mix = workload.sample(paths[0], LISTINGS_EACH), workload.mix(paths, LISTINGS_EACH)
        with Stack(directory, workers=2) as stack:
            overhead.report(beside := overhead.measure(stack, vancouver, arguments.seconds))
            with overload.workers_apart(stack):
                curve = overload.measure(stack, mix, arguments.seconds)
            overload.report(curve, "the workers on cores of their own")
            crowded = overload.measure(stack, mix, arguments.seconds, loads=[3.0])
            overload.report(crowded, "the callers on the workers' cores")
            fair = fairness.measure_and_report(stack, vancouver, arguments.seconds)
            loads = {"vancouver-2015, cached": workload.repeated(vancouver)}
            loads |= {"vancouver-2015": workload.uncached(vancouver), "the mix": workload.uncached(mix)}
            footprint.report_processor_time(stack, loads, arguments.seconds)
            footprint.report_new_worker(stack, paths[-1])
    plot.draw(beside, curve, arguments.plot)
    runs = [*beside.values(), curve.capacity, *curve.runs.values(), *crowded.runs.values(), *fair]
    if any(run.errors["WRONG"] for run in runs):
        sys.exit("Some answers were wrong.")


main()
