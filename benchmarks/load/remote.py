"""Load a service that is already running, with listings of one of its markets. Sends GMFA_TOKEN, if set."""

import argparse
import os
import sys
from pathlib import Path

from benchmarks.load import workload
from benchmarks.load.drive import HEADER, Target, closed_loop, fixed_rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", help="HOST:PORT")
    parser.add_argument("market", type=Path, help="the .gmfa file, from which the right answers are computed")
    parser.add_argument("--seconds", type=float, default=10, help="the length of each run")
    arguments = parser.parse_args()
    target = Target(arguments.server, token=os.environ.get("GMFA_TOKEN", ""))
    cases = workload.sample(arguments.market, 100)

    runs = {"64 callers": closed_loop(target, workload.uncached(cases), 64, arguments.seconds)}
    if rate := runs["64 callers"].rate / 2:
        runs[f"{rate:,.0f} arrivals/s"] = fixed_rate(
            target, workload.uncached(cases), rate, arguments.seconds
        )
    print(HEADER, *(run.row(label) for label, run in runs.items()), sep="\n")
    sys.exit(any(run.errors for run in runs.values()))


if __name__ == "__main__":
    main()
