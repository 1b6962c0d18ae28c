"""The entry point of the `gmfa` command."""

import gc

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    # Imports, Numba's above all, make a great many objects that never die. Searching them for
    # garbage as they load, and once more at exit, would take a sixth of a short command's time.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    from gmfa_cli.app import run

    try:
        run()
    finally:
        gc.freeze()
