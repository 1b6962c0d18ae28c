"""Custom gains that misbehave, for workers to find as entry points."""

import ctypes
import os
import signal
import time


def crash(listing):
    os.kill(os.getpid(), signal.SIGKILL)


def hang(listing):
    time.sleep(3600)


def hog(listing):
    ctypes.PyDLL(None).sleep(3600)  # keeps the GIL


def install(directory):
    """The variables with which a worker finds them."""
    package = directory / "test_gains-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: test-gains\nVersion: 1\n")
    points = [f"{gain.__name__} = {__name__}:{gain.__name__}" for gain in (crash, hang, hog)]
    (package / "entry_points.txt").write_text("\n".join(["[gmfa.gains]", *points]))
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    return {"PYTHONPATH": f"{directory}{os.pathsep}{root}"}
