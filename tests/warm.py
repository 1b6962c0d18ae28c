"""Fills Numba's cache: the search kernels in one process and the build kernels in another."""

import tempfile
from multiprocessing import Process
from pathlib import Path

import gmfa_engine
from tests.engine.markets import make_sample

if __name__ == "__main__":
    searching = Process(target=gmfa_engine.warm_up)
    searching.start()
    with tempfile.TemporaryDirectory() as folder:
        make_sample(Path(folder) / "sample.gmfa")
    searching.join()
    raise SystemExit(searching.exitcode)
