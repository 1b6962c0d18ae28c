import os
import subprocess
import sys
import tempfile
from pathlib import Path

# Root may write anywhere, so it becomes nobody, who may be unable to read the checkout. So Numba first loads all
# its modules, by one kernel that may come from the cache and one that cannot.
SCRIPT = """
import numba, os, sys
from gmfa_engine.compiling.jit import kernel

def first(x): return x
def double(x): return 2 * x
def triple(x): return 3 * x

kernel(first)(1)
numba.njit(first)(1)
if sys.argv[1] == "stranger" and os.getuid() == 0:
    os.setuid(65534)
for name in sys.argv[2:]:
    compiled = kernel(globals()[name])
    print(compiled(7), "loaded" if compiled.stats.cache_hits else "compiled")
"""


def test_kernels_are_loaded_from_a_cache_that_cannot_be_written_and_others_still_compile():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "script.py").write_text(SCRIPT)
        variables = os.environ | {"NUMBA_CACHE_DIR": f"{name}/kernels", "XDG_CACHE_HOME": f"{name}/home"}

        def run(*arguments):
            command = [sys.executable, folder / "script.py", *arguments]
            return subprocess.check_output(command, env=variables, text=True).splitlines()

        assert run("owner", "double") == ["14 compiled"]
        for path in folder, *folder.rglob("*"):
            path.chmod(0o555)
        assert run("stranger", "double", "triple") == ["14 loaded", "21 compiled"]
